"""One value of a problem: read from a number, a formula or a callable, and evaluated with care."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.geometry import Geometry
from dcsnn.problem.spec import UNSAVED


@dataclass(frozen=True, slots=True)
class Reader:
    """What every value of one problem is read with."""

    geometry: Geometry
    constants: dict[str, float]
    manufactured: bool

    def on_surface(self, value: Any, where: str, condition: bool = False) -> Formula:
        """A value that may use the normal."""
        dim = self.geometry.dim
        if value == UNSAVED:
            value = partial(_unsaved, where)
        if callable(value):
            return Formula.from_function(value, dim, self.geometry.diameter, where)
        if is_exact(value) and "exact" not in self.constants:
            raise InputError(
                f"{where}: `exact` may stand only for boundary data, and only with "
                "`manufactured: true`; set that, or write the formula out"
            )
        return Formula(value, dim, self.constants, where, condition=condition)

    def in_region(
        self, value: Any, region: int, where: str, entry: tuple[int, ...] = ()
    ) -> Formula:
        """A value within one region. `entry` picks from a callable's matrices."""
        if callable(value):
            lower, upper = self.geometry.bounds(region)
            length = float(np.max(upper - lower))
            formula = Formula.from_function(value, self.geometry.dim, length, where, entry)
        else:
            formula = self.on_surface(value, where)
        if formula.uses_normal:
            raise InputError(
                f"{where}: uses the normal, which exists only on boundaries and interfaces; "
                "make it a function of the position alone"
            )
        return formula

    def shape_of(self, function: Callable[..., Any], region: int) -> tuple[int, ...]:
        """The shape of what a callable returns for d + 1 points of the region."""
        x = self.geometry.interior(self.geometry.dim + 1, np.random.default_rng(0), region)
        return np.asarray(function(x)).shape


def is_exact(value: Any) -> bool:
    """Whether the value is the word `exact`."""
    return isinstance(value, str) and value.strip().lower() == "exact"


def finite(formula: Formula, x: Array, normal: Array | None = None) -> Array:
    """The formula's values, of shape (n,). Refuses any that is not finite."""
    values = formula(x, normal)
    if formula.constant is None and not (good := np.isfinite(values)).all():
        refuse_infinite(formula, x[~good][0], values[~good][0])
    return values


def not_negative(formula: Formula, x: Array, normal: Array) -> Array:
    """The values of a coefficient that would make heat flow uphill if it were negative."""
    values = finite(formula, x, normal)
    if (bad := values < 0).any():
        raise InputError(
            f"{formula.where}: is {values[bad][0]:.6g} {at_first(x, bad)}; it must not be negative"
        )
    return values


def refuse_infinite(formula: Formula, point: Array, value: float) -> NoReturn:
    """Name the point where the data are not finite."""
    raise InputError(
        f"{formula.where}: not finite ({value}) at the point {spelled(point)}; "
        "change the formula, or keep that point out of where it applies"
    )


def at_first(x: Array, bad: Mask) -> str:
    """The first bad point, for a message."""
    return f"at the point {spelled(x[bad][0])}"


def spelled(point: Array) -> str:
    """A point for a message."""
    return f"({', '.join(f'{value + 0.0:.8g}' for value in point)})"


def _unsaved(where: str, x: Array) -> NoReturn:
    raise InputError(
        f"{where}: was a Python function, and a saved model holds no code; values and gradients "
        "still work, but for this write it as a formula, or solve again from Python"
    )
