# Levenberg-Marquardt.
defaults:
  - damping: gain_ratio
  - _self_

name: lm
max_iterations: 500  # restarts included
stop_loss: 0.0  # stop once the loss is below this
solver: auto  # auto: Cholesky, then QR as the damping falls; svd: the paper's step
corrections: 8  # the most higher-order corrections of one step; 0 is the plain method
readout_damping: 0.01  # the read-out's damping, as a share of the other parameters'
patience: 50  # iterations without progress before a restart; null never restarts
