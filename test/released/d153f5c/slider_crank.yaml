# A crank of 40 mm and a rod of 120 mm. The slider runs along the line theta1 = 90 degrees.
# Drive it by the slider, with --input d4=100, to meet its dead points.
version: 1
name: Slider-crank
units: {angle: deg, length: mm}
pairs:
  - {type: R, a: 40}
  - {type: R, a: 120}
  - {type: R, alpha: 90}
  - {type: P, alpha: -90}
inputs:
  theta1: 30
