# One deep network per region: the paper's comparator.
name: piecewise
neurons: 10
activation: tanh  # sigmoid, tanh or sine
layers: 2  # hidden layers, each of `neurons`
