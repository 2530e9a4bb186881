"""A user's Python function as a leaf of an expression, with numerical derivatives."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from dcsnn.arrays import Array, slices
from dcsnn.errors import InputError
from dcsnn.formula.nodes import Symbol

# Steps as shares of the length scale. No simple ratio, so that no period divides them all.
_STEPS = 0.137 / 1.618 ** np.arange(24)
_EXTRAPOLATIONS = 4
_CHUNK = 2048


@dataclass(frozen=True, eq=False, repr=False)
class PythonFunction:
    """`function(x)` or `function(x, normal)`, or its derivative along `axes`.

    `length` is the size of the region where it is used. `entry` picks from a matrix per point.
    """

    function: Callable[..., Any]
    dim: int
    length: float
    where: str
    entry: tuple[int, ...] = ()
    axes: tuple[int, ...] = ()

    @cached_property
    def _needs_normal(self) -> bool:
        return _takes_normal(self.function, self.where)

    def __repr__(self) -> str:
        return f"{self.where.rpartition(': ')[2]}{self.entry}{self.axes}"

    @property
    def symbols(self) -> frozenset[Symbol]:
        """The variables that it may depend on."""
        return frozenset(product("xn" if self._needs_normal else "x", range(self.dim)))

    def derivative(self, axis: int) -> "PythonFunction":
        """Its derivative along one more axis."""
        return replace(self, axes=(*self.axes, axis))

    def __call__(self, x: Array, normal: Array | None) -> Array:
        if not self.axes or not len(x):
            return self._values(x, normal)
        chunks = [x[part] for part in slices(len(x), _CHUNK)]
        return np.concatenate([_extrapolate(*self._differences(chunk)) for chunk in chunks])

    def _values(self, x: Array, normal: Array | None) -> Array:
        """The function sees copies, and so cannot move the solver's points."""
        given = (x, normal) if normal is not None and self._needs_normal else (x,)
        result: Any = np.asarray(self.function(*[array.copy() for array in given]))
        if self.entry:
            result = result[(..., *self.entry)]
        if result.shape not in ((), (len(x),), (len(x), 1)) or result.dtype.kind not in "biuf":
            raise InputError(
                f"{self.where}: for points of shape {x.shape} the function returned {result.dtype} "
                f"of shape {result.shape}; return one real number per point, as x[:, 0] does"
            )
        return np.broadcast_to(result.reshape(-1), len(x)).astype(float)

    def _differences(self, x: Array) -> tuple[Array, Array]:
        """Central differences and their rounding errors, each of shape (steps, n)."""
        reach = np.abs(x[:, self.axes]).max(axis=1)
        step = (reach + self.length * _STEPS[:, None]) - reach  # so that x + step is exact
        total, size = np.zeros(step.shape), np.zeros(step.shape)
        for signs in product((1, -1), repeat=len(self.axes)):
            moved = np.tile(x, (len(step), 1, 1))
            for axis, sign in zip(self.axes, signs, strict=True):
                moved[:, :, axis] += sign * step
            values = self._values(moved.reshape(-1, self.dim), None).reshape(step.shape)
            total += np.prod(signs) * values
            size += np.abs(values)
        width = (2 * step) ** len(self.axes)
        return total / width, np.finfo(float).eps * size / width


def _extrapolate(table: Array, rounding: Array) -> Array:
    """Richardson's extrapolation over each run of five steps; per point, the most certain run.

    The choice climbs from the finest steps, and takes a coarser run only if it agrees with what it
    has. So steps that leap over a narrow feature, or out of the function's domain, are passed over.
    """
    ratio = (_STEPS[0] / _STEPS[1]) ** 2
    for order in range(1, _EXTRAPOLATIONS + 1):
        change = (table[1:] - table[:-1]) / (ratio**order - 1)
        table = table[1:] + change
    errors = np.abs(change) + 2 * rounding[_EXTRAPOLATIONS:]
    errors[:-1] = np.maximum(errors[:-1], 0.1 * np.abs(table[:-1] - table[1:]))
    errors[-1] = np.maximum(errors[-1], np.abs(table[-1] - table[-2]))
    best, least = table[-1], errors[-1]
    for estimate, error in zip(table[-2::-1], errors[-2::-1], strict=True):
        better = (error < least) & (np.abs(estimate - best) <= 100 * least) | np.isnan(least)
        best, least = np.where(better, estimate, best), np.where(better, error, least)
    return np.asarray(best)


def _takes_normal(function: Callable[..., Any], where: str) -> bool:
    if isinstance(function, np.ufunc):
        return False
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    required = [p.name for p in positional if p.default is p.empty]
    if len(required) > 2 or required[1:] == ["y"] or not parameters:
        raise InputError(
            f"{where}: the function takes ({', '.join(required)}); write f(x) or f(x, normal), "
            "where x holds all points in an array of shape (n, d)"
        )
    return len(required) == 2 or [p.name for p in positional[1:2]] == ["normal"]
