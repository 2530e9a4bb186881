"""One region's data: div(beta grad u) - reaction * u = rhs, or a function to fit."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.problem.beta import Beta
from dcsnn.problem.spec import UNSAVED, section
from dcsnn.problem.values import Reader, finite
from dcsnn.rows import Rows, Side

_EQUATION = ("beta", "reaction", "rhs")


class Constants(NamedTuple):
    """A region's coefficients. None stands for one that varies or is a callable."""

    beta: float | Array | None
    reaction: float | None
    rhs: float | None


class Material:
    """The entry `problem.regions.NAME`."""

    def __init__(self, spec: Any, region: int, reader: Reader, where: str) -> None:
        given = section(spec, f"{where}.", (*_EQUATION, "exact", "fit"))
        self.region, self.where, self._dim = region, where, reader.geometry.dim
        if "fit" in given and (extra := [key for key in _EQUATION if key in given]):
            raise InputError(f"{where}.{extra[0]}: a fit has no equation; remove this key or fit")
        if "fit" not in given and "beta" not in given:
            raise InputError(f"{where}.beta: is required; add the region's coefficient")
        self.beta = Beta.read(given.pop("beta", 1), region, reader, f"{where}.beta")
        if given.get("exact", "") is None:
            del given["exact"]
        values = {
            key: reader.in_region(value, region, f"{where}.{key}")
            for key, value in {"reaction": 0, **given}.items()
        }
        self.reaction, self.fit = values["reaction"], values.get("fit")
        self.exact = values.get("exact", self.fit)
        self.has_exact = given.get("exact", given.get("fit", UNSAVED)) != UNSAVED
        if reader.manufactured and self.exact is None:
            raise InputError(f"{where}.exact: is required by `manufactured: true`; add it")
        self.is_derived = reader.manufactured and "rhs" not in values and self.fit is None
        self._rhs = values.get("rhs") or Formula(0, self._dim, where=f"{where}.rhs")

    @cached_property
    def rhs(self) -> Formula:
        """The source, as given or as manufactured."""
        if not self.is_derived:
            return self._rhs
        source = self.beta.operator(self.solution)
        if self.reaction.constant != 0:
            source -= self.reaction * self.solution
        return source.simplified().named(f"{self.where}.rhs (derived from exact)")

    @property
    def solution(self) -> Formula:
        """The exact solution."""
        if self.exact is None:
            raise InputError(f"{self.where}.exact: is not given; add it to measure errors")
        return self.exact

    @cached_property
    def constants(self) -> Constants:
        """The coefficients that do not vary."""
        return Constants(self.beta.constant, self.reaction.constant, self.rhs.constant)

    @property
    def data(self) -> list[Formula]:
        """Every formula that its rows are made of."""
        entries = [entry for row in self.beta.entries for entry in row]
        return [self.fit] if self.fit else [*entries, self.reaction, self.rhs]

    def rows(self, x: Array) -> Rows:
        """beta:hess(u) + div(beta).grad(u) - reaction*u = rhs, or u = fit."""
        if self.fit is not None:
            return Rows("fit", x, (Side(self.region, np.ones(len(x))),), finite(self.fit, x))
        beta, slopes = self.beta.checked(x), self.beta.divergence
        a = None if self.reaction.constant == 0 else -finite(self.reaction, x)
        b = None if slopes is None else np.column_stack([finite(slope, x) for slope in slopes])
        return Rows("pde", x, (Side(self.region, a, b, beta),), finite(self.rhs, x))

    def exact_flux(self, x: Array, conormal: Array) -> Array:
        """beta du/dn = conormal . grad(u) of the exact solution, for manufactured data."""
        total = finite(self._gradient[0], x) * conormal[:, 0]
        for axis in range(1, self._dim):
            total += finite(self._gradient[axis], x) * conormal[:, axis]
        return total

    @cached_property
    def _gradient(self) -> list[Formula]:
        where = f"{self.where}.exact (its gradient)"
        return [self.solution.derivative(axis).named(where) for axis in range(self._dim)]
