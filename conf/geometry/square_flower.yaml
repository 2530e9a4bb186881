# A flower of five petals in a square.
domain: {shape: box, lower: [-1, -1], upper: [1, 1]}
regions:
  inside: {shape: polar, center: [0, 0], radius: "1/2 + sin(5*theta)/7"}
