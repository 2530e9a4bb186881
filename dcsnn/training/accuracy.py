"""Errors against the exact solution on test points, which nothing else ever sees."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dcsnn.arrays import Array
from dcsnn.problem import Problem
from dcsnn.sampling.sequences import Random
from dcsnn.training.settings import Stream

if TYPE_CHECKING:
    from dcsnn.results.solution import Solution

_LEAST = 200  # test points in a region: more are drawn for one that gets fewer


def test_errors(solution: "Solution", seed: int, count: int) -> dict[str, float]:
    """error_linf, error_l2 and error_rel_l2 on `count` random points, and the same per region.

    The L2 figures are root mean squares, as in the paper. Points added for a small region count
    toward its own figures and the maximum. A floating problem's `exact` is moved to a zero mean.
    """
    problem, rng = solution.problem, Stream.TEST.of(seed)
    if not problem.has_exact:
        return {}
    geometry, level = problem.geometry, _mean_of_exact(problem) if problem.floating else 0.0
    everywhere = Random().in_region(geometry, None, count, rng)
    labels = geometry.label(everywhere)
    figures: dict[str, float] = {}
    errors, values = [], []
    for region, name in enumerate(geometry.names):
        x = everywhere[labels == region]
        if (own := len(x)) < _LEAST:
            x = np.concatenate([x, geometry.interior(_LEAST - own, rng, region)])
        exact = problem.exact(region, x) - level
        error = solution.network.values(x, region) - exact
        figures |= {f"{key}_{name}": value for key, value in _norms(error, exact).items()}
        errors.append(error[:own])
        values.append(exact[:own])
    overall = _norms(np.concatenate(errors), np.concatenate(values))
    overall["error_linf"] = float(np.max([figures[f"error_linf_{n}"] for n in geometry.names]))
    return overall | figures


def mean_over_domain(problem: Problem, field: Callable[[Array, int], Array]) -> float:
    """The mean of field(x, region), by each region's quadrature."""
    integral = volume = 0.0
    for region in range(len(problem.geometry.names)):
        x, weights = problem.geometry.quadrature(region)
        integral, volume = integral + float(weights @ field(x, region)), volume + weights.sum()
    return float(integral / volume)


def _mean_of_exact(problem: Problem) -> float:
    return mean_over_domain(problem, lambda x, region: problem.exact(region, x))


def _norms(error: Array, exact: Array) -> dict[str, float]:
    """Where `exact` is zero throughout, the relative error is the absolute one."""
    with np.errstate(over="ignore"):
        l2, size = (float(np.sqrt(np.mean(values**2))) for values in (error, exact))
    return {
        "error_linf": float(np.abs(error).max()),
        "error_l2": l2,
        "error_rel_l2": l2 / (size or 1),
    }
