# The wall of wall.yaml, with a part to carry over it and a suction cup to do so.
# It goes with jobs/over_the_wall.yaml.
version: 1
units: {length: m, angle: deg}
margin: 0.02
obstacles:
  - {name: floor, type: box, size: [2.2, 2.0, 0.04], xyz: [0.4, 0, -0.02]}
  - {name: wall, type: box, size: [0.7, 0.08, 0.7], xyz: [0.85, 0, 0.35]}
  - {name: left_stand, type: box, size: [0.3, 0.3, 0.15], xyz: [0.8, 0.55, 0.075]}
  - {name: right_stand, type: box, size: [0.3, 0.3, 0.15], xyz: [0.8, -0.55, 0.075]}
  - {name: cup, type: cylinder, radius: 0.04, length: 0.1, link: tool0, xyz: [0.05, 0, 0], rpy: [0, 90, 0]}
  - {name: part, type: box, size: [0.14, 0.14, 0.1], xyz: [0.8, 0.55, 0.2]}
