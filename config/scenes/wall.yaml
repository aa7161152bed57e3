# A low wall in front of the bundled motoman_like. `ik-geometric demo` takes the arm over it.
version: 1
units: {length: m, angle: deg}
margin: 0.02
obstacles:
  - {name: floor, type: box, size: [2.2, 2.0, 0.04], xyz: [0.4, 0, -0.02]}
  - {name: wall, type: box, size: [0.7, 0.08, 0.7], xyz: [0.85, 0, 0.35]}
