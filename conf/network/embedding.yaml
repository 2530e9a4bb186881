# The paper's network with a trained vector as each region's label.
name: embedding
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
size: 2  # of that vector
