# The paper's solution with a contrast of 1000, in two dimensions.
manufactured: true
regions:
  inside: {beta: 1, exact: "exp(x + y)"}
  outside: {beta: 0.001, exact: "sin(x)*sin(y)"}
