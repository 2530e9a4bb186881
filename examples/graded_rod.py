"""A problem built in Python: a heated rod whose conductivity is a function."""

import numpy as np

import dcsnn

problem = dcsnn.Problem(
    geometry={
        "domain": {"shape": "ball", "center": [0, 0], "radius": 2},
        "regions": {"rod": {"shape": "ball", "center": [0, 0], "radius": 1}},
    },
    problem={
        "regions": {
            "rod": {"beta": lambda x: 1 + (x**2).sum(axis=1), "rhs": -4},
            "outside": {"beta": 2},
        },
        "boundary": {"wall": {"dirichlet": 0}},
    },
)
solution = dcsnn.solve(problem, tolerance=1e-8)

print(f"u at the centre: {solution([0, 0])[0]:.7f}, against 2 log 2 = {2 * np.log(2):.7f}")
print(f"heat through the wall: {-solution.fluxes()['boundary']['wall']:.5f}, against 4 pi")
print(f"estimated error: {solution.estimated_error:.1e}")
