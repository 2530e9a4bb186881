# Random discs between a cold and a hot wall. No exact solution is known.
# Written by: python -m experiments.problems 25 --seed 0
geometry:
  domain: {shape: box, lower: [0, 0], upper: [1, 1]}
  regions:
    disc1: {shape: ball, center: [0.4058, 0.9026], radius: 0.081}
    disc2: {shape: ball, center: [0.8906, 0.6507], radius: 0.0797}
    disc3: {shape: ball, center: [0.6231, 0.6541], radius: 0.0769}
    disc4: {shape: ball, center: [0.4091, 0.2013], radius: 0.0766}
    disc5: {shape: ball, center: [0.3438, 0.4883], radius: 0.0742}
    disc6: {shape: ball, center: [0.8208, 0.8575], radius: 0.0741}
    disc7: {shape: ball, center: [0.8251, 0.2727], radius: 0.0694}
    disc8: {shape: ball, center: [0.6026, 0.1535], radius: 0.0694}
    disc9: {shape: ball, center: [0.1293, 0.3624], radius: 0.066}
    disc10: {shape: ball, center: [0.246, 0.1553], radius: 0.0647}
    disc11: {shape: ball, center: [0.5678, 0.3302], radius: 0.0641}
    disc12: {shape: ball, center: [0.1663, 0.6092], radius: 0.0629}
    disc13: {shape: ball, center: [0.8618, 0.4495], radius: 0.0624}
    disc14: {shape: ball, center: [0.4659, 0.7201], radius: 0.0589}
    disc15: {shape: ball, center: [0.4978, 0.525], radius: 0.0588}
    disc16: {shape: ball, center: [0.906, 0.079], radius: 0.0521}
    disc17: {shape: ball, center: [0.2641, 0.7661], radius: 0.0451}
    disc18: {shape: ball, center: [0.0717, 0.7283], radius: 0.0434}
    disc19: {shape: ball, center: [0.6133, 0.9111], radius: 0.0381}
    disc20: {shape: ball, center: [0.5847, 0.8139], radius: 0.0352}
    disc21: {shape: ball, center: [0.8004, 0.0537], radius: 0.0305}
    disc22: {shape: ball, center: [0.1598, 0.8325], radius: 0.0301}
    disc23: {shape: ball, center: [0.3256, 0.29], radius: 0.0298}
    disc24: {shape: ball, center: [0.9522, 0.3318], radius: 0.0291}
    disc25: {shape: ball, center: [0.1239, 0.941], radius: 0.0284}
problem:
  regions:
    disc1: {beta: 1.93}
    disc2: {beta: 0.0106}
    disc3: {beta: 12.3}
    disc4: {beta: 81.9}
    disc5: {beta: 2.29}
    disc6: {beta: 0.19}
    disc7: {beta: 0.0562}
    disc8: {beta: 4.9}
    disc9: {beta: 0.0603}
    disc10: {beta: 2.05}
    disc11: {beta: 2.56}
    disc12: {beta: 70.7}
    disc13: {beta: 0.0195}
    disc14: {beta: 1.0}
    disc15: {beta: 9.47}
    disc16: {beta: 0.0512}
    disc17: {beta: 0.357}
    disc18: {beta: 0.0178}
    disc19: {beta: 8.01}
    disc20: {beta: 0.0224}
    disc21: {beta: 0.381}
    disc22: {beta: 31.2}
    disc23: {beta: 0.775}
    disc24: {beta: 44.7}
    disc25: {beta: 11.6}
    outside: {beta: 1}
  boundary:
    cold: {where: nx < -0.5, dirichlet: 0}
    hot: {where: nx > 0.5, dirichlet: 1}
    insulated: {neumann: 0}
