version: 1
name: stanford
convention: standard
units: {length: mm, angle: deg}
tool: {xyz: [0, 0, 60]}
joints:
  - {name: waist, d: 410, alpha: -90, limits: [-170, 170], velocity: 120}
  - {name: shoulder, d: 150, alpha: 90, limits: [-170, 170]}
  - {name: boom, type: prismatic, limits: [200, 900]}
  - {name: roll, alpha: -90}
  - {name: pitch, alpha: 90, limits: [-120, 120]}
  - {name: spin, d: 90}
