# Each entry searches one config key or group, over `choices` or from `low` to `high`.
neurons: {key: network.neurons, low: 10, high: 128, log: true}
alpha_b: {key: loss.alpha_b, low: 1.0e-2, high: 1.0e+4, log: true}
alpha_gamma: {key: loss.alpha_gamma, low: 1.0e-2, high: 1.0e+4, log: true}
damping:
  key: optimizer/damping
  choices: [gain_ratio, factors, geometric, residual]
  when: {optimizer: lm}

# Each schedule's own parameters.
initial:
  {key: optimizer.damping.initial, low: 1.0e-8, high: 1.0, log: true,
   when: {optimizer/damping: [gain_ratio, factors, geometric]}}
lower:
  {key: optimizer.damping.lower, low: 1.5, high: 10.0, log: true,
   when: {optimizer/damping: [gain_ratio, factors]}}
decay:
  {key: optimizer.damping.decay, low: 0.5, high: 0.95, when: {optimizer/damping: geometric}}
factor:
  {key: optimizer.damping.factor, low: 1.0e-6, high: 1.0, log: true,
   when: {optimizer/damping: residual}}
