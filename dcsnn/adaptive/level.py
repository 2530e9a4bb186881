"""One level of the search: frozen neurons, weighted rows, and one least-squares solve."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from dcsnn.adaptive.blockqr import Block, solve_blocks
from dcsnn.adaptive.pieces import Piece
from dcsnn.arrays import Array
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.rows import Rows, Side


@dataclass(frozen=True)
class Conditions:
    """Weighted rows, with the piece that each of their sides lies in."""

    pieces: tuple[Piece, ...]
    rows: Rows


@dataclass
class Level:
    """Each piece's families end with its poles, if it has any. `readout` is set by `solve`."""

    families: dict[Piece, list[Neurons]]
    harmonic: set[Hashable] = field(default_factory=set)  # families that no interior row sees
    readout: dict[Hashable, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(len(family) for families in self.families.values() for family in families)

    def solve(self, conditions: Sequence[Conditions], assembled: Sequence[Block]) -> None:
        """Find the read-out that fits the conditions, and the blocks that need no assembly."""
        blocks = [
            Block(
                {key: family.matrix(c.rows.x, side) for key, family, side in self._terms(c)},
                c.rows.target,
            )
            for c in conditions
        ]
        self.readout = solve_blocks([*blocks, *assembled])

    def residual(self, conditions: Conditions) -> Array:
        """Left side less target."""
        total = -conditions.rows.target
        for key, family, side in self._terms(conditions):
            total += family.apply(conditions.rows.x, side, self.readout[key])
        return total

    def values(self, piece: Piece, x: Array) -> Array:
        """One piece's field."""
        side, total = Side(piece.region, np.ones(len(x))), np.zeros(len(x))
        for k, family in enumerate(self.families[piece]):
            total += family.apply(x, side, self.readout[piece, k])
        return total

    def network(self) -> RegionalNetwork:
        """The solved level as a network."""
        fields = [Field(p.region, p.lower, p.upper, own) for p, own in self.families.items()]
        readout = [self.readout[p, k] for p, own in self.families.items() for k in range(len(own))]
        return RegionalNetwork(fields, np.concatenate(readout))

    def _terms(self, conditions: Conditions) -> list[tuple[Hashable, Neurons, Side]]:
        return [
            ((piece, k), family, side)
            for piece, side in zip(conditions.pieces, conditions.rows.sides, strict=True)
            for k, family in enumerate(self.families[piece])
            if conditions.rows.kind != "pde" or (piece, k) not in self.harmonic
        ]
