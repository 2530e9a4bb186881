# @package _global_
# The paper's Example 4.
defaults:
  - override /geometry: cube_ellipsoid
  - override /problem: exp_sin_3d
  - override /sampler: chebyshev

network: {neurons: 30}
sampler: {interior: 216, boundary: 216, interface: 108, balance: false}
loss: {scaling: paper}
