"""Well-spread points in the unit cube, and the equal-area map from a cube to a sphere."""

from functools import cache
from itertools import count, islice
from math import isqrt, lgamma, log, pi

import numpy as np

from dcsnn.arrays import Array

# The real roots of x^(d+1) = x + 1, whose inverse powers step most evenly through d dimensions.
_GOLDEN = {1: 1.618033988749895, 2: 1.324717957244746, 3: 1.2207440846057596}


@cache
def _steps(dim: int) -> Array:
    if dim in _GOLDEN:
        return _GOLDEN[dim] ** -np.arange(1.0, dim + 1)
    # In many dimensions those powers crowd together; square roots of primes do not.
    primes = (p for p in count(2) if all(p % q for q in range(2, isqrt(p) + 1)))
    roots: Array = np.sqrt(np.fromiter(islice(primes, dim), float))
    return roots % 1


def kronecker(start: int, stop: int, shift: Array) -> Array:
    """Terms of the sequence frac(shift + i*alpha), every stretch of which is well spread."""
    points = (_steps(len(shift))[:, None] * np.arange(start, stop) + shift[:, None]).T
    return points - np.floor(points)


def lattice(n: int, shift: Array) -> Array:
    """n points, evenly spaced along the first axis: in two dimensions, a Fibonacci lattice."""
    points = np.empty((n, len(shift)))
    if len(shift):
        points[:, 0] = (np.arange(n) + shift[0]) / max(n, 1)
        points[:, 1:] = kronecker(0, n, shift[1:])
    return points


def on_sphere(t: Array) -> Array:
    """Map (n, d-1) points of the unit cube onto the unit sphere of R^d, preserving area.

    In even dimensions the squared radii in the d/2 coordinate planes are uniform on a simplex and
    the angles are uniform. An odd dimension adds a height with density (1 - z^2)^((d-3)/2).
    """
    dim = t.shape[1] + 1
    x = np.empty((len(t), dim))
    left: Array | float = 1.0
    if dim % 2:
        height = t[:, 0]
        if dim > 3:
            from scipy.special import betaincinv

            height = betaincinv((dim - 1) / 2, (dim - 1) / 2, height)
        x[:, -1] = 2 * height - 1
        left, t = 4 * height * (1 - height), t[:, 1:]
    planes = dim // 2
    for k in range(planes):
        later = planes - 1 - k
        rest = left * t[:, 2 * k] ** (1 / later) if later else 0.0
        radius, angle = np.sqrt(left - rest), 2 * pi * t[:, 2 * k + bool(later)]
        x[:, 2 * k], x[:, 2 * k + 1] = radius * np.cos(angle), radius * np.sin(angle)
        left = rest
    return x


def sphere_area(dim: int) -> float:
    """The area of the unit sphere of R^dim."""
    return float(2 * np.exp(dim / 2 * log(pi) - lgamma(dim / 2)))
