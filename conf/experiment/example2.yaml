# @package _global_
# The paper's Example 2.
defaults:
  - override /geometry: square_flower
  - override /problem: exp_log
  - override /sampler: random

network: {neurons: 50}
sampler: {interior: 400, boundary: 80, interface: 80, balance: false}
loss: {scaling: paper}
