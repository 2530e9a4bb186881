"""One level of the search: frozen neurons, weighted rows, and one least-squares solve."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dcsnn.adaptive.blockqr import Block, solve_blocks
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.scattering import Scatterer, solve_scattered
from dcsnn.arrays import Array, Indices
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.rows import Rows, Side


@dataclass(frozen=True)
class Conditions:
    """Weighted rows, with the piece that each of their sides lies in, and perhaps assembled."""

    pieces: tuple[Piece, ...]
    rows: Rows
    block: Block | None = None


@dataclass
class Level:
    """Each piece's families end with its poles, if it has any. `readout` is set by `solve`."""

    families: dict[Piece, list[Neurons]]
    harmonic: set[Hashable] = field(default_factory=set)  # families that no interior row sees
    readout: dict[Hashable, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(len(family) for families in self.families.values() for family in families)

    def solve(self, conditions: Sequence[Conditions], ridge: float) -> None:
        """Find the read-out that fits the conditions best."""
        self.readout = solve_blocks(self._blocks(conditions), ridge)

    def scatter(
        self, conditions: Sequence[Conditions], matrix: Piece, inside: Mapping[Piece, Indices]
    ) -> bool:
        """Find it by multiple scattering, if that converges.

        `inside` gives, for each inclusion, which of the matrix's poles lie in it.
        """
        shared: dict[Hashable, int] = {
            (matrix, k): len(f) for k, f in enumerate(self.families[matrix])
        }
        count, poles = sum(shared.values()), len(self.families[matrix][-1])
        owned: dict[Piece | None, Indices] = {p: count - poles + own for p, own in inside.items()}
        owned[None] = np.setdiff1d(np.arange(count), np.concatenate(list(owned.values())))
        groups: dict[Piece | None, list[Conditions]] = {}
        for each in conditions:
            groups.setdefault(next((p for p in each.pieces if p in inside), None), []).append(each)
        scatterers = [
            Scatterer(partial(self._blocks, group), owned[piece]) for piece, group in groups.items()
        ]
        self.readout = solve_scattered(shared, scatterers) or {}
        return bool(self.readout)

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
        fields = [Field(p.region, own, p.cell) for p, own in self.families.items()]
        readout = [self.readout[p, k] for p, own in self.families.items() for k in range(len(own))]
        return RegionalNetwork(fields, np.concatenate(readout))

    def _blocks(self, conditions: Sequence[Conditions]) -> list[Block]:
        return [self._block(each) for each in conditions]

    def _block(self, conditions: Conditions) -> Block:
        rows, terms = conditions.rows, self._terms(conditions)
        return conditions.block or Block(
            {key: family.matrix(rows.x, side) for key, family, side in terms}, rows.target
        )

    def _terms(self, conditions: Conditions) -> list[tuple[Hashable, Neurons, Side]]:
        return [
            ((piece, k), family, side)
            for piece, side in zip(conditions.pieces, conditions.rows.sides, strict=True)
            for k, family in enumerate(self.families[piece])
            if conditions.rows.kind != "pde" or (piece, k) not in self.harmonic
        ]
