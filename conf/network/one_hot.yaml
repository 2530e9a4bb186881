# The paper's network with one label input per region.
name: one_hot
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
initial_scale: 0.25  # the spread of the first weights; raise it for a solution with fine detail
autodiff: false  # true: derivatives by torch.func in place of the closed form
