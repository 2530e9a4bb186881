# The unit interval, cut in the middle.
domain: {shape: box, lower: [0], upper: [1]}
regions:
  inside: {shape: halfspace, point: [0.5], normal: [1]}
