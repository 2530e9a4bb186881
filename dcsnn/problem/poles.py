"""Find where data such as 1/x or log(r) are infinite, which no sample point would hit.

A candidate is a zero of a denominator. It is refused only if the data do grow toward it, so
sin(x)/x passes. Singular points on a region's border pass too, as at a re-entrant corner.
"""

import numpy as np

from dcsnn.arrays import Array
from dcsnn.formula import Formula
from dcsnn.geometry import Geometry, Patch
from dcsnn.problem.values import refuse_infinite

_NEAR, _FAR = 1e-6, 1e-3  # distances from a candidate, as shares of the size
_GROWTH = 1.5  # between those two; even a logarithm grows so much
_NEWTON_STEPS, _BISECTIONS = 12, 50


def refuse_pole_inside(formula: Formula, x: Array, geometry: Geometry, region: int) -> None:
    """Search by Newton's method from the best of the region's points x."""
    for denominator in formula.denominators():
        size = float(np.ptp(x, axis=0).max())
        point = _zero_of(denominator, x, size)
        if point is None:
            continue
        direction = size * np.linspace(1, 0.5, geometry.dim)
        around = point + _NEAR * size * np.vstack([np.eye(geometry.dim), -np.eye(geometry.dim)])
        probes = point + np.outer([_NEAR, _FAR], direction)
        if (geometry.locate(around) == region).all() and _grows(formula(probes)):
            refuse_infinite(formula, np.where(np.abs(point) < 1e-9 * size, 0, point), np.inf)


def refuse_pole_on(formula: Formula, patch: Patch, x: Array) -> None:
    """Search by bisection if a denominator takes both signs on the patch's points x."""
    for denominator in formula.denominators(signed=True):
        values = denominator(x)
        if not values.min() < 0 < values.max():
            continue
        t = np.random.default_rng(0).random((1024, x.shape[1] - 1))
        values = denominator(patch.at(t).x)
        below, above = t[np.argmin(values)], t[np.argmax(values)]
        direction = above - below
        for _ in range(_BISECTIONS):
            middle = (below + above) / 2
            is_below = denominator(patch.at(middle[None]).x)[0] < 0
            below, above = (middle, above) if is_below else (below, middle)
        near, normal, weight = patch.at(
            np.clip(below + np.outer([0, _NEAR, _FAR], direction), 0, 1)
        )
        if weight.all() and _grows(formula(near[1:], normal[1:])):
            size = np.ptp(x, axis=0).max()
            refuse_infinite(formula, np.where(np.abs(near[0]) < 1e-9 * size, 0, near[0]), np.inf)


def _zero_of(denominator: Formula, x: Array, size: float) -> Array | None:
    """Each step is tried at double length too, which lands on a double zero such as r^2's."""
    point = x[[np.argmin(np.abs(denominator(x)))]]
    value = denominator(point)[0]
    for _ in range(_NEWTON_STEPS):
        slope = np.array([denominator.derivative(axis)(point)[0] for axis in range(x.shape[1])])
        if value == 0:
            return np.asarray(point[0])
        with np.errstate(all="ignore"):
            step = value * slope / (slope @ slope)
            trials = point - np.outer([1, 2], step)
        if np.abs(step).max() < 1e-10 * size:
            return np.asarray(trials[0])
        values = denominator(trials)
        best = np.argmin(np.abs(values))
        if not abs(values[best]) < abs(value):
            return None
        point, value = trials[[best]], values[best]
    return None


def _grows(values: Array) -> bool:
    near, far = np.abs(values)
    return bool(near > _GROWTH * far)
