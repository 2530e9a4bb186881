# An ellipsoid in a cube.
domain: {shape: box, lower: [-1, -1, -1], upper: [1, 1, 1]}
regions:
  inside: {shape: ellipsoid, center: [0, 0, 0], semi_axes: [0.7, 0.5, 0.3]}
