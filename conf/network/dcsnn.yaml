# The paper's network: one hidden layer on (x, z), where the number z labels the region.
name: dcsnn
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
