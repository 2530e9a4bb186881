"""A network's value, gradient and flux in one region, in blocks of bounded memory."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dcsnn.arrays import Array, slices
from dcsnn.errors import InputError
from dcsnn.networks.base import Network
from dcsnn.problem import Problem
from dcsnn.threads import reserve_threads

Field = Callable[[Array, int], Array]  # (points, region) -> one row per point

_BLOCK = 2048  # a network holds a few arrays of this many rows by its number of neurons


@dataclass(frozen=True)
class Fields:
    """Each method takes (n, d) points and the region whose field is wanted there."""

    problem: Problem
    network: Network

    def values(self, x: Array, region: int) -> Array:
        """u, of shape (n,)."""
        return _in_blocks(self.network.values, x, region, ())

    def gradients(self, x: Array, region: int) -> Array:
        """grad u, of shape (n, d)."""
        return _in_blocks(self.network.gradients, x, region, x.shape[1:])

    def fluxes(self, x: Array, region: int) -> Array:
        """beta grad u, of shape (n, d)."""
        if self.problem.is_fit:
            raise InputError("a function fit has no beta and so no flux; ask for its gradient")
        beta, gradient = self.problem.beta(region, x), self.gradients(x, region)
        if beta.ndim == 1:
            return beta[:, None] * gradient
        return np.asarray(np.einsum("nij,nj->ni", beta, gradient))


def _in_blocks(field: Field, x: Array, region: int, shape: tuple[int, ...]) -> Array:
    result = np.empty((len(x), *shape))
    with reserve_threads():
        for block in slices(len(x), _BLOCK):
            result[block] = field(np.ascontiguousarray(x[block]), region)
    return result
