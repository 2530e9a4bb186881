# @package _global_
# The paper's Example 1.
defaults:
  - override /geometry: square_ellipse
  - override /problem: exp_sin_2d
  - override /sampler: chebyshev

network: {neurons: 20}
sampler: {interior: 64, boundary: 32, interface: 32, balance: false}
loss: {scaling: paper}
