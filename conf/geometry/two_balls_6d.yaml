# A ball in a ball, in six dimensions.
domain: {shape: ball, center: [0, 0, 0, 0, 0, 0], radius: 0.6}
regions:
  inside: {shape: ball, center: [0, 0, 0, 0, 0, 0], radius: 0.5}
