# The paper's network with one label input per region.
name: one_hot
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
