# colcon does not look inside a package, so the interfaces are named here beside the root.
build: &both
  base-paths: [., interfaces]
graph: *both
info: *both
list: *both
test: *both
