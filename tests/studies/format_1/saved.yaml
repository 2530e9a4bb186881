# The config of the study in studies/saved/, in which a worker died during trial 3.
geometry:
  domain: {shape: box, lower: [0], upper: [1]}
  regions: {core: {shape: box, lower: [0.3], upper: [0.6]}}
problem:
  regions: {core: {beta: 5, rhs: -1}, outside: {beta: 1}}
  boundary: {ends: {dirichlet: x}}
seed: 0
sampler: {name: sobol, interior: 30}
network: {name: dcsnn, neurons: 5}
optimizer: {name: lm, max_iterations: 10}
loss: {alpha_b: 1.0}
plots: false
study:
  name: saved
  trials: 3
  workers: 1
  storage: null
  sampler: tpe
  pruner: median
  objectives: [error]
  seeds: 1
  confirm_seeds: 1
  launcher: local
  slurm: {}
  space:
    neurons: {key: network.neurons, low: 3, high: 8}
    alpha_b: {key: loss.alpha_b, low: 0.1, high: 10.0, log: true}
