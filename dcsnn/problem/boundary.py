"""The parts of the boundary, with n out of the domain.

dirichlet: u = g      neumann: beta du/dn = g      robin: beta du/dn + h u = h * ambient
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.errors import InputError, listing
from dcsnn.formula import Formula
from dcsnn.problem.material import Material
from dcsnn.problem.spec import entries, section
from dcsnn.problem.values import Reader, at_first, finite, is_exact, not_negative
from dcsnn.rows import Rows, Side

Condition = Literal["dirichlet", "neumann", "robin"]

_CONDITIONS: tuple[Condition, ...] = ("dirichlet", "neumann", "robin")
_ROUNDING = 1e-14


@dataclass(frozen=True, slots=True)
class Part:
    """The entry `problem.boundary.NAME`. `value` is g or ambient; None derives it from `exact`."""

    name: str
    where: str
    selector: Formula | None
    kind: Condition
    value: Formula | None
    h: Formula | None

    @classmethod
    def read(cls, name: str, spec: Any, reader: Reader, where: str) -> "Part":
        """From its entry in the file."""
        given = section(spec, f"{where}.", ("where", *_CONDITIONS))
        kinds = [kind for kind in _CONDITIONS if kind in given]
        if len(kinds) != 1:
            raise InputError(
                f"{where}: has {listing(kinds) or 'no condition'}; "
                "give exactly one of dirichlet, neumann and robin"
            )
        value, place, h, selector = given[kinds[0]], f"{where}.{kinds[0]}", None, None
        if kinds[0] == "robin":
            robin = section(value, f"{place}.", ("h", "ambient"), required=["h"])
            h = reader.on_surface(robin["h"], f"{place}.h")
            value, place = robin.get("ambient", 0), f"{place}.ambient"
        if given.get("where") is not None:
            selector = reader.on_surface(given["where"], f"{where}.where", condition=True)
        data = None if reader.manufactured and is_exact(value) else reader.on_surface(value, place)
        return cls(name, where, selector, kinds[0], data, h)

    @property
    def fixes_level(self) -> bool:
        """Whether it tells u from u plus a constant."""
        return self.kind == "dirichlet" or (self.h is not None and self.h.constant != 0)

    def rows(self, material: Material, x: Array, normal: Array) -> Rows:
        """Its condition at points of one region."""
        if self.kind == "dirichlet":
            target = finite(self.value or material.solution, x, normal)
            return Rows(self.kind, x, (Side(material.region, np.ones(len(x))),), target)
        h = None if self.h is None else not_negative(self.h, x, normal)
        conormal = material.beta.conormal(x, normal)
        if self.value is not None:
            target = finite(self.value, x, normal) * (1 if h is None else h)
        else:
            target = material.exact_flux(x, conormal)
            if h is not None:
                target += h * finite(material.solution, x)
        return Rows(self.kind, x, (Side(material.region, h, conormal),), target)


class Boundary:
    """All parts, in order: the first whose `where` holds takes the point."""

    def __init__(self, spec: Any, reader: Reader, where: str) -> None:
        given = entries(spec, where)
        if not given and reader.manufactured:
            given = {"boundary": {"dirichlet": "exact"}}
        for name, part in given.items():
            if name.lower() in _CONDITIONS and not isinstance(part, dict):
                raise InputError(
                    f"{where}.{name}: a condition belongs to a named part; "
                    f"write walls: {{{name}: ...}}"
                )
        self.parts = [Part.read(k, v, reader, f"{where}.{k}") for k, v in given.items()]
        self._where, self._geometry = where, reader.geometry

    def part_of(self, x: Array, normal: Array) -> Indices:
        """Each point's part. Refuses a point that none takes."""
        index = np.zeros(len(x), dtype=np.intp)
        if self.parts and self.parts[0].selector is None:
            return index
        # What is zero but for rounding becomes zero, so that `y == 0` holds along a whole edge.
        size = np.maximum(np.abs(self._geometry.lower), np.abs(self._geometry.upper))
        x = np.where(np.abs(x) < _ROUNDING * size, 0.0, x)
        normal = np.where(np.abs(normal) < _ROUNDING, 0.0, normal)
        free = np.ones(len(x), dtype=bool)
        for part in self.parts:
            if part.selector is None:
                return index
            free &= part.selector(x, normal) == 0
            index += free
        if free.any():
            raise InputError(
                f"{self._where}: the boundary is left uncovered {at_first(x, free)}; "
                "widen a `where`, or add a last part without one, such as rest: {neumann: 0}"
            )
        return index
