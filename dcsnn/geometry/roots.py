"""Many bracketed one-dimensional searches at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcsnn.arrays import Array


def find_roots(f: Callable[[Array], Array], a: Array, b: Array) -> Array:
    """A zero of f in each [a_i, b_i], to rounding, for parameters of order one.

    The Illinois rule, with a bisection every fourth step so that a kink cannot stall it. Where f
    does not change sign, the end with the smaller |f| is returned.
    """
    fa, fb = f(a), f(b)
    lost = np.sign(fa) * np.sign(fb) >= 0
    end = np.where(np.abs(fa) < np.abs(fb), a, b)
    a, b = np.where(lost, end, a), np.where(lost, end, b)
    for step in range(200):
        done = (np.abs(b - a) <= 1e-15) | (fb == 0)
        if done.all():
            break
        share = 0.5 if step % 4 == 3 else fb / np.where(fb == fa, 1.0, fb - fa)
        c = np.where(done, b, b + share * (a - b))
        fc = f(c)
        crossed = np.sign(fc) * np.sign(fb) < 0
        a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa / 2)
        b, fb = c, fc
    return b


def find_changes(
    kind: Callable[[Array], NDArray[Any]], a: Array, b: Array, steps: int = 42
) -> Array:
    """The last point of each [a_i, b_i] at which a discrete function still has its value at a_i."""
    if len(a) == 0:
        return a
    first = kind(a)
    for _ in range(steps):
        middle = (a + b) / 2
        same = kind(middle) == first
        a, b = np.where(same, middle, a), np.where(same, b, middle)
    return a
