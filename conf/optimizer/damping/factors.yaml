# Marquardt's rule: lower after every `interval` good steps, raise after a failed one.
name: factors
initial: 1.0e-3
lower: 2.0
higher: 2.0
interval: 1
