"""The immersed interface baseline is of second order, and no worse than the paper's."""

import numpy as np
import pytest

from dcsnn.problem import Problem
from experiments.baselines.iim.solver import solve
from experiments.benchmarks.iim import PUBLISHED_2D, nodal_error
from experiments.cases import Yardstick, spec_of


@pytest.mark.parametrize("case", ["example1", "example2", "dielectric_cylinder"])
def test_second_order_at_nodes_and_between_them(case):
    problem, yardstick, cells = Problem(**spec_of(case)), Yardstick.of(case), [64, 128, 256, 384]
    errors = [
        (nodal_error(problem, u), yardstick.error(u.at(yardstick.x, yardstick.region == 1)))
        for u in (solve(problem, count) for count in cells)
    ]
    orders = -np.polyfit(np.log(cells), np.log(errors), 1)[0]
    assert (orders > 1.7).all()


@pytest.mark.parametrize("cells", PUBLISHED_2D)
def test_as_accurate_as_published(cells):
    problem = Problem(**spec_of("example1"))
    assert nodal_error(problem, solve(problem, cells)) <= PUBLISHED_2D[cells][1]
