"""Total fluxes, and the mean and extremes of u in a region."""

from collections.abc import Callable

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.geometry import EXTERIOR, Patch, Surface
from dcsnn.geometry.lattice import kronecker
from dcsnn.results.fields import Fields


def boundary_fluxes(fields: Fields) -> dict[str, float]:
    """The integral of beta du/dn over each boundary part, with n pointing out of the domain."""
    problem = fields.problem
    if problem.is_fit:
        raise InputError("a function fit has no beta and so no flux; ask for its gradient")
    totals = np.zeros(len(problem.boundary_names))
    for patch in problem.geometry.borders(None):
        points = patch.cut_quadrature(problem.boundary_part)
        np.add.at(totals, problem.boundary_part(*points[:2]), _flow(fields, points, patch.inner))
    return dict(zip(problem.boundary_names, totals.tolist(), strict=True))


def interface_fluxes(fields: Fields) -> dict[str, dict[str, float]]:
    """The same on both sides of each interface, with n from its first side to its second."""
    problem, names = fields.problem, fields.problem.geometry.names
    totals: dict[str, dict[str, float]] = {}
    for patch in problem.geometry.patches:
        if patch.outer == EXTERIOR:
            continue
        sides = problem.interface_sides(patch.inner, patch.outer)
        sign = 1 if sides[0] == patch.inner else -1
        points = patch.cut_quadrature(lambda x, normal: np.zeros(len(x), dtype=np.intp))
        total = totals.setdefault(problem.interface_name(*sides), {names[k]: 0.0 for k in sides})
        for k in sides:
            total[names[k]] += sign * float(_flow(fields, points, k).sum())
    return totals


def _flow(fields: Fields, points: Surface, region: int) -> Array:
    return np.asarray(points.weight * (fields.fluxes(points.x, region) * points.normal).sum(axis=1))


def statistics(fields: Fields, region: int) -> dict[str, float]:
    """A region's volume, and the mean, least and greatest value of u in it and on its border."""
    geometry = fields.problem.geometry
    x, weights = geometry.quadrature(region)
    u = fields.values(x, region)
    low, high = (sign * _peak(fields, region, sign, x[np.argmax(sign * u)]) for sign in (-1, 1))
    mean = float(weights @ u / weights.sum())
    return {"volume": geometry.volume(region), "mean": mean, "min": low, "max": high}


def _peak(fields: Fields, region: int, sign: int, start: Array) -> float:
    """The maximum of sign*u: climb from an inner point, and along the most promising patches."""
    geometry = fields.problem.geometry
    lower, upper = geometry.bounds(region)

    def height(x: Array, valid: Array) -> Array:
        heights = np.full(len(x), -np.inf)
        heights[valid > 0] = sign * fields.values(x[valid > 0], region)
        return heights

    def inside(t: Array) -> Array:
        x = lower + (upper - lower) * t
        return height(x, 1.0 * (geometry.locate(x) == region))

    def on(patch: Patch) -> Callable[[Array], Array]:
        return lambda t: height(*patch.at(t)[::2])

    probes = kronecker(0, 256, np.full(geometry.dim - 1, 0.5))
    seen = [(on(patch), on(patch)(probes)) for patch in geometry.borders(region)]
    seen.sort(key=lambda pair: -pair[1].max())
    peaks = [_climb(f, probes[heights.argmax()]) for f, heights in seen[:3]]
    return max(_climb(inside, (start - lower) / (upper - lower)), *peaks)


def _climb(f: Callable[[Array], Array], t: Array) -> float:
    """A local maximum in the unit cube, by a pattern search that needs no smooth constraint."""
    pattern = 2 * kronecker(0, 32 * max(len(t), 1), np.full(len(t), 0.5)) - 1
    pattern = np.concatenate([np.zeros((1, len(t))), pattern, np.eye(len(t)), -np.eye(len(t))])
    radius, best = 0.1 if len(t) <= 3 else 1.0, -np.inf
    for _ in range(20 * len(t) + 1):
        trials = np.clip(t + radius * pattern, 1e-10, 1 - 1e-10)
        heights = f(trials)
        winner = int(heights.argmax())
        t, best = trials[winner], max(best, float(heights[winner]))
        if np.abs(pattern[winner]).max(initial=0) < 0.7:
            radius *= 0.3
        if radius < 1e-8:
            break
    return best
