# Limited-memory BFGS with a Wolfe line search.
name: lbfgs
max_iterations: 50000
stop_loss: 0.0  # stop once the loss is below this
history: 50  # pairs of steps and gradient changes kept
