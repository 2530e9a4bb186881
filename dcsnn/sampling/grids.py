"""Tensor grids: the paper's Chebyshev and uniform nodes."""

from abc import abstractmethod
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.sampling.base import Sampler

if TYPE_CHECKING:
    from dcsnn.problem import Problem

_MOST_DIMENSIONS = 10


class Grid(Sampler):
    """A grid of nearly square cells. Nodes beyond the count are dropped at random."""

    @abstractmethod
    def nodes(self, count: int) -> Array:
        """The nodes along one axis, in (0, 1)."""

    def check(self, problem: "Problem") -> None:
        super().check(problem)
        if problem.dim > _MOST_DIMENSIONS:
            raise InputError(
                f"sampler: a {self.name} grid in {problem.dim} dimensions has at least "
                f"{2**problem.dim:,} nodes; use sampler=sobol or sampler=random"
            )

    def pattern(self, n: int, sides: Array, rng: Generator) -> Array:
        counts = [min(2, n)] * len(sides)
        while prod(counts) < n:
            coarsest = int(np.argmax(np.round(sides / sides.max(), 6) / counts))
            counts[coarsest] += 1 + counts[coarsest] // 2000
        axes = np.meshgrid(*map(self.nodes, counts), indexing="ij")
        return np.stack(axes, axis=-1).reshape(-1, len(sides))

    def thinned(self, t: Array, n: int, rng: Generator) -> Array:
        return t if len(t) == n else t[np.sort(rng.choice(len(t), n, replace=False))]


class Chebyshev(Grid):
    """Chebyshev points of the first kind, which crowd toward the ends."""

    name = "chebyshev"

    def nodes(self, count: int) -> Array:
        return np.asarray((1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2)


class Uniform(Grid):
    """The centres of equal cells."""

    name = "uniform"

    def nodes(self, count: int) -> Array:
        return (np.arange(count) + 0.5) / count
