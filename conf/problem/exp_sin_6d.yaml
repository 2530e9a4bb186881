# The paper's solution with a contrast of 1000, in six dimensions.
manufactured: true
regions:
  inside: {beta: 1, exact: "exp(x1 + x2 + x3 + x4 + x5 + x6)"}
  outside: {beta: 0.001, exact: "sin(x1)*sin(x2)*sin(x3)*sin(x4)*sin(x5)*sin(x6)"}
