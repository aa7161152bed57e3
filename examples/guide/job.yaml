version: 1
units: {angle: deg}
steps:
  - type: pick
    name: part
    grasps:
      - {xyz: [0.5, -0.3, 0.08], rpy: [180, 0, 0]}
      - {xyz: [0.5, -0.3, 0.08], rpy: [180, 0, 90]}
    fingers: {panda_finger_joint1: 0.025}
  - type: place
    name: part
    poses: [{xyz: [0.45, 0.35, 0.06], rpy: [0, 0, 0]}]
  - {type: move, xyz: [0.3, 0, 0.5], rpy: [180, 0, 0]}
