# A steam pipe in a concrete slab, in SI units. docs/tutorial.md builds this file step by step.
geometry:
  domain:
    shape: difference
    of:
      - {shape: box, lower: [-0.3, -0.2], upper: [0.3, 0.2]}
      - {shape: ball, center: [0, 0], radius: 0.05}
  regions:
    lagging: {shape: ball, center: [0, -0.01], radius: 0.09}
problem:
  constants: {k: 0.04}
  regions:
    lagging: {beta: k}
    outside: {beta: 1.7}
  boundary:
    steam: {where: "r < 0.1", dirichlet: 420}
    floor: {where: "ny > 0.5", robin: {h: 8, ambient: 293}}
    rest: {neumann: 0}
