# A table with a wall across it, a part on one side and a tray on the other.
version: 1
margin: 0.01
joints: {panda_finger_joint1: 0.04}
obstacles:
  - {name: table, type: box, size: [1.0, 1.6, 0.04], xyz: [0.75, 0, -0.02]}
  - {name: wall, type: box, size: [0.5, 0.02, 0.25], xyz: [0.55, 0, 0.125]}
  - {name: tray, type: box, size: [0.25, 0.25, 0.01], xyz: [0.45, 0.35, 0.005]}
  - {name: part, type: box, size: [0.05, 0.05, 0.1], xyz: [0.5, -0.3, 0.05]}
