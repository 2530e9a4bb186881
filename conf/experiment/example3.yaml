# @package _global_
# The paper's Example 3.
defaults:
  - override /geometry: two_flowers
  - override /problem: exp_sin_2d
  - override /sampler: random

network: {neurons: 20}
sampler: {interior: 64, boundary: 32, interface: 32, balance: false}
loss: {scaling: paper}
