"""Fixed maps between the user's units and the sizes near one at which networks train well."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dcsnn.arrays import Array
from dcsnn.rows import Rows, Side

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry


@dataclass(frozen=True, slots=True)
class Frame:
    """u(x) = offset + scale * net((x - centre) / length).

    Either map could be absorbed in a network's first or last layer, so neither changes what it
    can represent nor its number of parameters.
    """

    centre: Array
    length: float
    offset: float = 0.0
    scale: float = 1.0

    @classmethod
    def around(cls, geometry: "Geometry") -> "Frame":
        """The frame in which the domain just fits in [-1, 1]^d."""
        lower, upper = geometry.lower, geometry.upper
        return cls((lower + upper) / 2, float((upper - lower).max()) / 2)

    def points(self, x: Array) -> Array:
        """Points of shape (n, d) in this frame."""
        return (x - self.centre) / self.length

    def side(self, side: Side) -> Side:
        """The coefficients that give, on `net`, what `side` gives on u - offset."""
        a, b, A = (
            None if coefficient is None else coefficient * (self.scale / self.length**order)
            for order, coefficient in enumerate((side.a, side.b, side.A))
        )
        return Side(side.region, a, b, A)


def on_constant(rows: Rows) -> Array:
    """The rows' left sides for u = 1 everywhere."""
    return sum((side.a for side in rows.sides if side.a is not None), np.zeros(len(rows)))


def target_about(rows: Rows, offset: float) -> Array:
    """The target of the same rows written for u - offset."""
    return rows.target - offset * on_constant(rows) if offset else rows.target
