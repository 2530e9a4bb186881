# The distance to the interface in place of a label, for solutions that kink but do not jump.
name: distance
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
initial_scale: 0.25  # the spread of the first weights; raise it for a solution with fine detail
autodiff: false  # true: derivatives by torch.func in place of the closed form
