# Bennett's loop moves only because opposite links are equal and a / sin(alpha) is the same for
# all four. The square root of 3 needs all its digits: with 1.732 the loop cannot move.
version: 1
name: Bennett
units: {angle: deg}
pairs:
  - {type: R, alpha: 30, a: 1}
  - {type: R, alpha: 60, a: 1.7320508075688772}
  - {type: R, alpha: 30, a: 1}
  - {type: R, alpha: 60, a: 1.7320508075688772}
inputs:
  theta1: 60
