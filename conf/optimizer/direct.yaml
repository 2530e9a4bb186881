# One least-squares solve for the read-out; the hidden neurons stay as drawn.
name: direct
max_iterations: 1
stop_loss: 0.0
ridge: 1.0e-14  # relative to the norm of each neuron's column
