# The paper's network with a trained vector as each region's label.
name: embedding
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
label_size: 2  # of that vector
initial_scale: 0.25  # the spread of the first weights; raise it for a solution with fine detail
autodiff: false  # true: derivatives by torch.func in place of the closed form
