# An ellipse in a square.
domain: {shape: box, lower: [-1, -1], upper: [1, 1]}
regions:
  inside: {shape: ellipsoid, center: [0, 0], semi_axes: [0.2, 0.5]}
