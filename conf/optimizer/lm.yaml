# Levenberg-Marquardt.
defaults:
  - damping: gain_ratio
  - _self_

name: lm
max_iterations: 1000  # restarts included
stop_loss: 0.0  # stop once the loss is below this
