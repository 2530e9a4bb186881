"""Blocks of rows laid out for one vectorised pass through a network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.networks.frame import Frame, target_about
from dcsnn.rows import Rows, Side


@dataclass(frozen=True, slots=True)
class Entries:
    """One entry per side of a row, on the last axis: every first side, then every second one.

    Points and coefficients are in a network's frame. None stands for zero.
    """

    x: Array  # (d, e)
    region: Indices  # (e,)
    a: Array | None  # (e,)
    b: Array | None  # (d, e)
    A: Array | None  # (e,) for multiples of the identity, else (d, d, e)
    paired: Indices | slice  # the rows that have a second side
    target: Array  # (rows,)

    @classmethod
    def of(cls, rows: Sequence[Rows], frame: Frame) -> "Entries":
        """Lay out the rows in their order."""
        pairs = sides_of(rows)
        counts = [len(block) for block, _ in pairs]
        sides = [frame.side(side) for _, side in pairs]
        tensors = [side.A for side in sides]
        if any(A is not None and A.ndim == 3 for A in tensors):
            eye = np.eye(len(frame.centre))
            tensors = [A if A is None or A.ndim == 3 else A[:, None, None] * eye for A in tensors]
        two_sided = np.repeat([len(block.sides) > 1 for block in rows], counts[: len(rows)])
        return cls(
            x=frame.points(np.concatenate([block.x for block, _ in pairs])).T.copy(),
            region=np.repeat([side.region for side in sides], counts),
            a=_joined([side.a for side in sides], counts),
            b=_joined([side.b for side in sides], counts),
            A=_joined(tensors, counts),
            paired=_as_slice(np.flatnonzero(two_sided)),
            target=np.concatenate([target_about(block, frame.offset) for block in rows]),
        )

    def fold(self, values: Array) -> Array:
        """Sum the sides of each row, in place: (..., e) -> (..., rows)."""
        rows = len(self.target)
        values[..., self.paired] += values[..., rows:]
        return values[..., :rows]

    def unfold(self, values: Array) -> Array:
        """Give each entry its row's value, the transpose of `fold`: (rows,) -> (e,)."""
        return np.concatenate([values, values[self.paired]])


def sides_of(rows: Sequence[Rows]) -> list[tuple[Rows, Side]]:
    """Each side with its block, in the order of the entries."""
    firsts = [(block, block.sides[0]) for block in rows]
    return firsts + [(block, block.sides[1]) for block in rows if len(block.sides) > 1]


def _joined(parts: list[Array | None], counts: list[int]) -> Array | None:
    shape = next((part.shape[1:] for part in parts if part is not None), None)
    if shape is None:
        return None
    full = [np.zeros((n, *shape)) if p is None else p for p, n in zip(parts, counts, strict=True)]
    return np.moveaxis(np.concatenate(full), 0, -1).copy()


def _as_slice(index: Indices) -> Indices | slice:
    """Consecutive indices as a slice, which NumPy applies without a copy."""
    if len(index) == 0:
        return slice(0, 0)
    return slice(index[0], index[-1] + 1) if index[-1] - index[0] == len(index) - 1 else index
