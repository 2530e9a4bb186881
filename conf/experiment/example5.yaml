# @package _global_
# The paper's Example 5.
defaults:
  - override /geometry: two_balls_6d
  - override /problem: exp_sin_6d
  - override /sampler: random

network: {neurons: 10}
sampler: {interior: 100, boundary: 141, interface: 141, balance: false}
loss: {scaling: paper}
