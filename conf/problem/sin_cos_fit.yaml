# No equation: fit a function that jumps.
regions:
  inside: {fit: "sin(2*pi*x)"}
  outside: {fit: "cos(2*pi*x)"}
