# colcon does not look inside a package, so the other packages are named here beside the root.
build: &both
  base-paths: [., interfaces, moveit_plugin]
graph: *both
info: *both
list: *both
test: *both
