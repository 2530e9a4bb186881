# The solution of the paper's Example 2, with a logarithm outside.
manufactured: true
regions:
  inside: {beta: 10, exact: "exp(x^2 + y^2)"}
  outside: {beta: 1, exact: "0.1*(x^2 + y^2)^2 - 0.01*log(2*r)"}
