# A planar five-bar, with a motor at each end of its frame. It has two freedoms, so it takes two
# inputs. The elbows may not fold flat or straighten, which keeps both of them outwards.
version: 2
name: Five-bar
units: {angle: deg, length: mm}
pairs:
  - {type: R, a: 100, theta_limits: [0, 170]}
  - {type: R, a: 160, theta_limits: [10, 170]}
  - {type: R, a: 160}
  - {type: R, a: 100, theta_limits: [10, 170]}
  - {type: R, a: 80, theta_limits: [0, 170]}
inputs:
  theta1: 20
  theta5: 100
path:
  to: {theta1: 110, theta5: 10}
