# The distance to the interface in place of a label, for solutions that kink but do not jump.
name: distance
neurons: 40
activation: sigmoid  # sigmoid, tanh or sine
