# dcsnn train. An experiment comes last, and may override any group or key.
defaults:
  - _self_
  - geometry: square_ellipse
  - problem: exp_sin_2d
  - sampler: sobol
  - network: dcsnn
  - optimizer: lm
  - tracking: mlflow
  - experiment: example1

file: null # a problem file, in place of geometry and problem
seed: 0
threads: null # null: chosen from the size of the problem, and shared out in a sweep
tolerance: null
max_seconds: null
keep: loss # the model with the lowest loss, or with the lowest validation_residual

loss:
  alpha_b: 1.0
  alpha_gamma: 1.0
  scaling: balanced

plots: true
checkpoint_seconds: 10
