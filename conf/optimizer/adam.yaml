# Adam on the full batch, with a learning rate that falls geometrically.
name: adam
max_iterations: 50000
stop_loss: 0.0  # stop once the loss is below this
learning_rate: 1.0e-2
final_learning_rate: 1.0e-4
