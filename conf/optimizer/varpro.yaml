# Variable projection: Levenberg-Marquardt on the hidden layer, with the read-out solved for.
defaults:
  - damping: gain_ratio
  - _self_

name: varpro
max_iterations: 100
stop_loss: 0.0  # stop once the loss is below this
corrections: 2  # the most higher-order corrections of one step
ridge: 1.0e-12  # relative to the norm of each neuron's column
