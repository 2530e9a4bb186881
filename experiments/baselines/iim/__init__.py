"""A second-order immersed interface method on a Cartesian grid, in two dimensions."""
