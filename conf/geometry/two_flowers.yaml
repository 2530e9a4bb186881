# A flower in a flower.
domain: {shape: polar, center: [0, 0], radius: "1 - 0.3*cos(5*theta)"}
regions:
  inside: {shape: polar, center: [0, 0], radius: "0.4 - 0.2*cos(5*theta)"}
