# @package _global_
# The paper's function fit: 100 random points, the two ends among them.
defaults:
  - override /geometry: interval
  - override /problem: sin_cos_fit
  - override /sampler: random

network: {neurons: 5}
sampler: {interior: 98, boundary: 2, interface: 0, balance: false}
optimizer: {max_iterations: 4000}  # 21 parameters: steps are cheap, and local minima many
loss: {scaling: paper}
keep: validation_residual  # some restarts fit the points well and stray in the gaps between them
