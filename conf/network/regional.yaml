# A read-out per region over ridge, pole and polynomial neurons. The counts are per region.
name: regional
neurons: 40  # ridge neurons
activation: sine  # sigmoid, tanh or sine
poles: 48
degree: 1  # of the polynomial neurons
scale: 1.5  # typical length of a ridge neuron's first weights, across half the region
