# The paper's solution with a contrast of 1000, in three dimensions.
manufactured: true
regions:
  inside: {beta: 1, exact: "exp(x + y + z)"}
  outside: {beta: 0.001, exact: "sin(x)*sin(y)*sin(z)"}
