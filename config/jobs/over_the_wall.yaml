# The bundled motoman_like takes the part of scenes/part.yaml by its top, and carries it upright
# over the wall. The poses are of the suction cup's lip, whose z axis points out of the cup, so give
# the arm the tool 0.1 0 0 0 90 0 (metres and degrees).
version: 1
units: {length: m, angle: deg}
steps:
  - type: pick
    name: part
    grasps:
      - {xyz: [0.8, 0.55, 0.25], rpy: [180, 0, 0]}
      - {xyz: [0.8, 0.55, 0.25], rpy: [180, 0, 90]}
      - {xyz: [0.8, 0.55, 0.25], rpy: [180, 0, 180]}
      - {xyz: [0.8, 0.55, 0.25], rpy: [180, 0, -90]}
  - type: place
    name: part
    poses:
      - {xyz: [0.8, -0.55, 0.2], rpy: [0, 0, 0]}
    max_tilt: 3
  - {type: move, joints: [0, -20, 0, 0, 60, 0]}
