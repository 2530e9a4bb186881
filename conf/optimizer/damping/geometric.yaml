# Geometric decay toward a floor. A failed step raises the damping for that iteration only.
name: geometric
initial: 1.0e-3
decay: 0.9
floor: 1.0e-20
higher: 2.0
