"""Where a formula is negative."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.formula import Formula
from dcsnn.geometry.faces import Bounds, Face
from dcsnn.geometry.implicit.curves import zero_curves
from dcsnn.geometry.implicit.field import Field, padded
from dcsnn.geometry.implicit.surfaces import zero_points, zero_surfaces
from dcsnn.geometry.lattice import kronecker
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.box import Box
from dcsnn.geometry.shapes.combination import Intersection
from dcsnn.geometry.shapes.function import checked, differenced
from dcsnn.geometry.shapes.spec import Spec, show

_TABLE_SIZES = {1: 2048, 2: 256, 3: 48}  # per axis, of the table that is saved for a function


class LevelSet(Intersection):
    """The points where `formula` is negative, within `lower` and `upper` if those are given."""

    name = "levelset"
    keys = ("formula", "lower", "upper")

    def __init__(self, spec: Spec) -> None:
        box = [Box(spec)] if "lower" in spec or "upper" in spec else []
        self.of = [_Negative(spec), *box]
        self.bounds = self._bounds()

    def to_spec(self) -> dict[str, Any]:
        keys = {key: value for shape in self.of for key, value in shape.to_spec().items()}
        return keys | {"shape": self.name}


class _Negative(Shape):
    """The unbounded shape. `faces` comes first and fixes the scale on which it is looked at."""

    def __init__(self, spec: Spec) -> None:
        if spec.context.dim is None:
            raise spec.error("lower", "a levelset that is the domain needs lower and upper")
        self._spec, self._given, self._dim = spec, spec["formula"], spec.context.dim
        self._box = Box(spec).bounds if "lower" in spec else None
        self.bounds = np.full(self._dim, -np.inf), np.full(self._dim, np.inf)
        self._build = _read_function(spec, self._dim)

    def faces(self, window: Bounds) -> list[Face]:
        if self._box is not None:
            lower, upper = np.maximum(window[0], self._box[0]), np.minimum(window[1], self._box[1])
            window = (lower, upper) if (lower < upper).all() else self._box
        self._window, size = window, window[1] - window[0]
        self._field = self._build(float(size.max()))
        x = window[0] + size * kronecker(0, 1024, np.full(self._dim, 0.37))
        bad = ~np.isfinite(self._field.value(x))
        if bad.any():
            cause = f"is not finite at {show(x[bad][0])}; it must be, from {show(window[0])}"
            raise self._spec.error("formula", f"{cause} to {show(window[1])}")
        find = {1: zero_points, 2: zero_curves}.get(self._dim, zero_surfaces)
        return find(self._field, window)

    def level(self, x: Array) -> Array:
        return self._field.height(x)[0]

    def to_spec(self) -> dict[str, Any]:
        """A Python function cannot be saved, so a table of its values stands for it."""
        if not callable(self._given):
            return {"formula": self._given}
        if self._dim not in _TABLE_SIZES:
            cause = "a Python function of more than three variables cannot be saved"
            raise self._spec.error("formula", f"{cause}; write it as a formula")
        axes = np.linspace(*padded(self._window, 0.08), _TABLE_SIZES[self._dim]).T
        x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        values = self._field.value(x.reshape(-1, self._dim)).reshape(x.shape[:-1])
        return {"formula": {"axes": axes, "values": np.nan_to_num(values, nan=np.nanmax(values))}}


def _read_function(spec: Spec, dim: int) -> Callable[[float], Field]:
    """The function and its derivatives, given the size of the box that it is sought in."""
    given = spec["formula"]
    if callable(given):
        f = checked(given, spec, "formula")
        return lambda size: Field(f, [differenced(f, e, 2e-4 * size) for e in np.eye(dim)], size)
    if isinstance(given, dict) and isinstance(given.get("values"), np.ndarray):
        spline = _interpolant(given["axes"], given["values"])
        return partial(Field, spline, [partial(spline, nu=nu) for nu in np.eye(dim, dtype=int)])
    formula = Formula(given, dim, spec.context.constants, spec.place("formula"))
    if formula.constant is not None or formula.uses_normal:
        raise spec.error("formula", "must be a function of the position, negative inside the shape")
    return partial(Field, formula, [formula.derivative(k) for k in range(dim)])


def _interpolant(axes: Array, values: Array) -> Any:
    from scipy.interpolate import NdBSpline, make_interp_spline

    knots = []
    for k, axis in enumerate(axes):
        spline = make_interp_spline(axis, values, 5, axis=k)
        values = np.moveaxis(spline.c, 0, k)
        knots.append(spline.t)
    return NdBSpline(tuple(knots), values, 5)
