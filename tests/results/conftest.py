"""Solutions whose field is a problem's exact one, so that any error is that of the code tested."""

from pathlib import Path

import numpy as np
import pytest

from dcsnn import Problem, Solution

PROBLEMS = Path(__file__).parents[2] / "examples" / "problems"


class ExactNetwork:
    def __init__(self, problem):
        self.problem = problem

    def values(self, x, region):
        return self.problem.exact(region, x)

    def gradients(self, x, region):
        h = 1e-5 * self.problem.geometry.diameter
        steps = h * np.eye(x.shape[1])
        changes = [self.values(x + s, region) - self.values(x - s, region) for s in steps]
        return np.column_stack(changes) / (2 * h)


@pytest.fixture
def exact():
    """`exact("long_rod")` for an example file, or `exact(geometry, problem)`."""

    def build(geometry, problem=None):
        if problem is None:
            built = Problem.from_file(PROBLEMS / f"{geometry}.yaml")
        else:
            built = Problem(geometry, problem)
        return Solution(built, ExactNetwork(built))

    return build


@pytest.fixture
def ball_in_cube(exact):
    """u = x1 in a ball and x1 + 3 around it, in any dimension."""

    def build(dim, name="ball", **problem):
        geometry = {
            "domain": {"shape": "box", "lower": [-1] * dim, "upper": [1] * dim},
            "regions": {name: {"shape": "ball", "center": [0] * dim, "radius": 0.5}},
        }
        regions = {name: {"beta": 2, "exact": "x1"}, "outside": {"beta": 5, "exact": "x1 + 3"}}
        return exact(geometry, {"manufactured": True, "regions": regions, **problem})

    return build
