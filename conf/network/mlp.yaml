# One deep network for the whole domain. Without a label it can neither jump nor kink.
name: mlp
neurons: 10
activation: tanh  # sigmoid, tanh or sine
layers: 2  # hidden layers, each of `neurons`
label: false  # true: the paper's z is one more input
