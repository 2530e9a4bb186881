"""A tall system as blocks of rows, so that no step needs its whole Jacobian at once."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np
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

    def each(self, work: Callable[[int], None]) -> None:
        """Call `work` on each block number.

        It writes into arrays made beforehand. Small results kept between the blocks' large
        temporaries would fragment the heap, by a gigabyte at a million rows.
        """
        spread(work, range(len(self.parts)))

    def residual(self, p: Tensor) -> Tensor:
        """The blocks' residuals, stacked."""
        stacked = np.empty(self.rows[-1].stop)
        self.each(lambda k: np.copyto(stacked[self.rows[k]], self.parts[k].residual(p).numpy()))
        return torch.from_numpy(stacked)

    def jacobian(self, p: Tensor) -> Tensor:
        """The blocks' Jacobians, stacked."""
        return torch.cat(spread(lambda part: part.jacobian(p), self.parts))


def vjp(system: LeastSquares, p: Tensor) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
    """The residual and the map y -> J'y, by the system's own short cut if it has one."""
    if hasattr(system, "vjp"):
        return system.vjp(p)  # type: ignore[no-any-return]
    return system.residual(p), lambda vector: vector @ system.jacobian(p)


def residual_and_gradient(system: LeastSquares, p: Tensor) -> tuple[Tensor, Tensor]:
    """The residual r, and the gradient 2 J'r of the loss."""
    if isinstance(system, Blocks):
        stacked, gradients = (
            p.new_empty(system.rows[-1].stop),
            p.new_empty(len(system.parts), len(p)),
        )

        def fill(k: int) -> None:
            stacked[system.rows[k]], gradients[k] = residual_and_gradient(system.parts[k], p)

        system.each(fill)
        return stacked, gradients.sum(0)
    residual, pull_back = vjp(system, p)
    return residual, pull_back(2 * residual)
