# A square ten times as conductive as its surroundings, between a cold and a hot wall.
# The gradient is infinite at its four corners. No exact solution is known.
geometry:
  domain: {shape: box, lower: [0, 0], upper: [1, 1]}
  regions:
    square: {shape: box, lower: [0.3, 0.3], upper: [0.7, 0.7]}
problem:
  regions:
    square: {beta: 10}
    outside: {beta: 1}
  boundary:
    cold: {where: "nx < -0.5", dirichlet: 0}
    hot: {where: "nx > 0.5", dirichlet: 1}
    insulated: {neumann: 0}
