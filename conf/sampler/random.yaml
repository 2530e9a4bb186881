# Independent random points.
name: random
interior: null  # null: chosen from the geometry and the size of the network
boundary: null
interface: null
