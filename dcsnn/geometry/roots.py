"""Many bracketed one-dimensional searches at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcsnn.arrays import Array


def find_roots(f: Callable[[Array], Array], a: Array, b: Array) -> Array:
    """A zero of f in each [a_i, b_i], to rounding, for parameters of order one.

    Chandrupatla's method: inverse quadratic interpolation through the bracket (a, b) and the last
    point c where that is monotone, else bisection. Where f does not change sign, the end with the
    smaller |f| is returned.
    """
    fa, fb = f(a), f(b)
    done = np.sign(fa) * np.sign(fb) >= 0
    with np.errstate(all="ignore"):
        share = np.nan_to_num(fa / (fa - fb), nan=0.5).clip(0.05, 0.95)
        for _ in range(100):
            if done.all():
                break
            x = np.where(done, a, a + share * (b - a))
            fx = f(x)
            same = np.sign(fx) == np.sign(fa)
            c, fc = np.where(same, a, b), np.where(same, fa, fb)
            a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
            least = 4e-16 / np.abs(b - a)
            done |= (least > 0.5) | (fa == 0)
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            monotone = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            share = np.clip(np.where(monotone, share, 0.5), least, 1 - least)
    return np.where(np.abs(fa) < np.abs(fb), a, b)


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
