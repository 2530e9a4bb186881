"""A tall system as blocks of rows, so that no step needs its whole Jacobian at once."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

import torch
from torch import Tensor

from dcsnn.networks.base import LeastSquares
from dcsnn.threads import spread

T = TypeVar("T")


class Blocks:
    """Systems stacked in order, and dealt into one lane per thread.

    A lane's blocks are always taken in the same order, so the numbers depend on the count of lanes
    but not on timing.
    """

    def __init__(self, parts: Sequence[LeastSquares], sizes: Sequence[int], lanes: int = 1) -> None:
        self.parts = parts
        self.rows = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        lanes = min(lanes, len(parts))
        ends = [len(parts) * k // lanes for k in range(lanes + 1)]
        self._lanes = [range(*pair) for pair in pairwise(ends)]

    def by_lane(self, work: Callable[[range], T]) -> list[T]:
        """Call `work` on each lane's block numbers."""
        return spread(work, self._lanes)

    def each(self, work: Callable[[int], T]) -> list[T]:
        """Call `work` on each block number."""
        return spread(work, range(len(self.parts)))

    def residual(self, p: Tensor) -> Tensor:
        """The blocks' residuals, stacked."""
        return torch.cat(self.each(lambda k: self.parts[k].residual(p)))

    def jacobian(self, p: Tensor) -> Tensor:
        """The blocks' Jacobians, stacked."""
        return torch.cat(self.each(lambda k: self.parts[k].jacobian(p)))


def vjp(system: LeastSquares, p: Tensor) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
    """The residual and the map y -> J'y, by the system's own short cut if it has one."""
    if hasattr(system, "vjp"):
        return system.vjp(p)  # type: ignore[no-any-return]
    return system.residual(p), lambda vector: vector @ system.jacobian(p)


def residual_and_gradient(system: LeastSquares, p: Tensor) -> tuple[Tensor, Tensor]:
    """The residual r, and the gradient 2 J'r of the loss."""
    if isinstance(system, Blocks):
        pairs = system.each(lambda k: residual_and_gradient(system.parts[k], p))
        residuals, gradients = zip(*pairs, strict=True)
        return torch.cat(residuals), torch.stack(gradients).sum(0)
    residual, pull_back = vjp(system, p)
    return residual, pull_back(2 * residual)
