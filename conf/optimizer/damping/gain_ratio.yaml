# Nielsen's rule: follow how well the linear model predicted the fall of the loss.
name: gain_ratio
initial: 1.0e-3
lower: 2.5  # the most that one step divides the damping by
higher: 2.0  # a failed step multiplies it by this, the next by twice this, and so on
