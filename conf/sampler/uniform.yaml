# A tensor grid of evenly spaced points.
name: uniform
interior: null  # null: chosen from the geometry and the size of the network
boundary: null
interface: null
balance: true  # a share of the points for every region and patch, however small
