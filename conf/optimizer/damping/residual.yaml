# factor * |residual|^power. A failed step raises the damping for that iteration only.
name: residual
factor: 1.0e-2
power: 2.0
higher: 2.0
