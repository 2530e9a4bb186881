"""A family of hidden neurons that serves one region."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from dcsnn.arrays import Array, slices
from dcsnn.rows import Side
from dcsnn.threads import spread

# Entries of one temporary array: a few of this size stay in a core's L2 cache.
CACHE_ENTRIES = 2**15
# Entries of the matrix behind one matrix-vector product, and of one that is worth threads.
_TASK_ENTRIES = 2**19


class Neurons(ABC):
    """Functions of x whose linear combination, the read-out, is part of a region's field.

    A family is a dataclass of JSON data and arrays, which is all that the model file keeps of it.
    """

    kind: ClassVar[str]

    @abstractmethod
    def __len__(self) -> int:
        """The number of neurons."""

    @abstractmethod
    def _fill(self, x: Array, side: Side, out: Array) -> None:
        """Write `a*f + b.grad(f) + A:hess(f)` of each neuron f into out, of shape (neurons, n)."""

    def matrix(self, x: Array, side: Side) -> Array:
        """The rows' coefficients, of shape (n, neurons), column-major as LAPACK wants them."""
        out = np.empty((len(self), len(x)))
        step = max(128, CACHE_ENTRIES // max(len(self), 1))

        def fill(part: slice) -> None:
            self._fill(x[part], side.take(part), out[:, part])

        if len(x) <= 2 * step:
            self._fill(x, side, out)
        else:
            spread(fill, slices(len(x), step), worth_it=out.size > _TASK_ENTRIES)
        return out.T

    def apply(self, x: Array, side: Side, readout: Array) -> Array:
        """`matrix(x, side) @ readout`, in bounded memory."""
        step = max(128, _TASK_ENTRIES // max(len(self), 1))
        if len(x) <= step:
            return self.matrix(x, side) @ readout
        parts = slices(len(x), step)
        return np.concatenate(spread(lambda at: self.matrix(x[at], side.take(at)) @ readout, parts))

    def export(self) -> dict[str, Any]:
        """The family's kind and constructor arguments."""
        return {"kind": self.kind, **vars(self)}


def in_frame(side: Side, frame: Array) -> tuple[Array | None, Array | None]:
    """A side's b and A for derivatives in y = x @ frame. A comes back as (n, d, d)."""
    b = None if side.b is None else side.b @ frame
    if side.A is None:
        return b, None
    if side.A.ndim == 1:
        return b, side.A[:, None, None] * (frame.T @ frame)
    return b, frame.T @ side.A @ frame
