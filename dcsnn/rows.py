"""The one form that every condition takes.

At a point, a sum over one or two sides of `a*u + b.grad(u) + A:hess(u)` equals a target. A fit,
the PDE, each boundary kind and each jump differ only in `a`, `b` and `A`.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dcsnn.arrays import Array, Indices, Mask

Kind = Literal["fit", "pde", "dirichlet", "neumann", "robin", "jump", "flux"]


@dataclass(frozen=True, slots=True)
class Side:
    """The coefficients that act on one region's field. None stands for zero."""

    region: int
    a: Array | None = None  # (n,)
    b: Array | None = None  # (n, d)
    A: Array | None = None  # (n,) for a multiple of the identity, else symmetric (n, d, d)

    def scaled(self, factor: Array) -> "Side":
        """Multiply row i by factor[i]."""
        a, b, A = (None if c is None else (c.T * factor).T for c in (self.a, self.b, self.A))
        return Side(self.region, a, b, A)

    def take(self, index: Indices | Mask | slice) -> "Side":
        """Keep the indexed rows."""
        a, b, A = (None if c is None else c[index] for c in (self.a, self.b, self.A))
        return Side(self.region, a, b, A)


@dataclass(frozen=True, slots=True)
class Rows:
    """A block of n conditions of one kind, each side within one region."""

    kind: Kind
    x: Array  # (n, d)
    sides: tuple[Side, ...]
    target: Array  # (n,)

    def __len__(self) -> int:
        return len(self.target)

    def scaled(self, factor: Array | float) -> "Rows":
        """Multiply both sides of each equation by a factor, scalar or of shape (n,)."""
        factor = np.asarray(factor, dtype=float)
        sides = tuple(side.scaled(factor) for side in self.sides)
        return replace(self, sides=sides, target=self.target * factor)

    def take(self, index: Indices | Mask | slice) -> "Rows":
        """Keep the indexed rows."""
        sides = tuple(side.take(index) for side in self.sides)
        return Rows(self.kind, self.x[index], sides, self.target[index])
