"""The two conditions on an interface, with n from region a to b and [q] = q_b - q_a.

[u] = jump + resistance * (beta du/dn)_a        [beta du/dn] = flux_jump
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.problem.material import Material
from dcsnn.problem.spec import find_region, is_list, section
from dcsnn.problem.values import Reader, finite, not_negative
from dcsnn.rows import Rows, Side


@dataclass(frozen=True, slots=True)
class Interface:
    """The entry `problem.interfaces.NAME`. A jump that is None is derived from `exact`."""

    name: str
    where: str
    a: Material
    b: Material
    jump: Formula | None
    flux_jump: Formula | None
    resistance: Formula

    @classmethod
    def read(
        cls, name: str, spec: Any, materials: list[Material], reader: Reader, where: str
    ) -> "Interface":
        """From its entry in the file."""
        keys = ("between", "jump", "flux_jump", "resistance")
        given = section(spec, f"{where}.", keys, required=["between"])
        pair = given["between"]
        if not is_list(pair) or len(pair) != 2:
            raise InputError(f"{where}.between: expected two regions, as in [core, outside]")
        names = reader.geometry.names
        a, b = (materials[find_region(n, names, f"{where}.between: {n}")] for n in pair)
        if a is b:
            raise InputError(f"{where}.between: names {pair[0]} twice; name two different regions")

        def read(key: str) -> Formula:
            return reader.on_surface(given.get(key, 0), f"{where}.{key}")

        jump, flux_jump = (
            None if reader.manufactured and key not in given else read(key) for key in keys[1:3]
        )
        return cls(name, where, a, b, jump, flux_jump, read("resistance"))

    def rows(self, x: Array, normal: Array, reverse: bool) -> tuple[Rows, Rows]:
        """The jump and flux rows. With `reverse`, `normal` and the sides run from b to a."""
        if reverse:
            normal = -normal
        a, b, ones = self.a, self.b, np.ones(len(x))
        conormal_a, conormal_b = a.beta.conormal(x, normal), b.beta.conormal(x, normal)
        resistance = drop = None
        if self.resistance.constant != 0:
            resistance = not_negative(self.resistance, x, normal)
            drop = -resistance[:, None] * conormal_a
        if self.jump is not None:
            target = finite(self.jump, x, normal)
        else:
            target = finite(b.solution, x) - finite(a.solution, x)
            if resistance is not None:
                target -= resistance * a.exact_flux(x, conormal_a)
        jump = Rows("jump", x, (Side(a.region, -ones, drop), Side(b.region, ones)), target)
        if self.flux_jump is not None:
            target = finite(self.flux_jump, x, normal)
        else:
            target = b.exact_flux(x, conormal_b) - a.exact_flux(x, conormal_a)
        sides = (Side(a.region, None, -conormal_a), Side(b.region, None, conormal_b))
        if not reverse:
            return jump, Rows("flux", x, sides, target)
        jump = Rows("jump", x, jump.sides[::-1], jump.target).scaled(-1.0)
        return jump, Rows("flux", x, sides[::-1], target)
