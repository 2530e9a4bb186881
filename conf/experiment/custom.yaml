# @package _global_
# Your own problem: a balanced loss, and as many points as the geometry and the network need.
defaults:
  - override /sampler: sobol
