"""What a way of solving hands to the search after each of its levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsnn.arrays import Array
from dcsnn.networks.base import Network
from dcsnn.rows import Rows

_ROUNDING = 4e-16


@dataclass(frozen=True)
class Attempt:
    """A solution and the evidence about its error, which uses no exact solution."""

    network: Callable[[], Network]
    size: int
    training: Sequence[Rows]
    held_out: Sequence[tuple[Rows, Array]]  # weighted rows and their residuals, in units of u
    probed: Array  # u at points all over the domain
    change: float | None  # the largest difference there from the level before

    @cached_property
    def scale(self) -> float:
        """The range of u, or its size if it is constant."""
        spread, size = float(np.ptp(self.probed)), float(np.abs(self.probed).max())
        return spread if spread > 1e-11 * size else size or 1.0

    @cached_property
    def rounding(self) -> float:
        """The rounding error of u's values, over the range of u."""
        return _ROUNDING * float(np.abs(self.probed).max()) / self.scale

    @cached_property
    def bulk(self) -> float:
        """The median held-out residual, which still falls when one spot is beyond help."""
        return float(np.median(np.abs(np.concatenate([r for _, r in self.held_out])))) / self.scale

    @cached_property
    def residual(self) -> float:
        """The largest held-out residual over the range of u, and no less than rounding."""
        worst = np.max([np.abs(residual).max() for _, residual in self.held_out])
        return float(np.maximum(worst / self.scale, self.rounding))

    def worst(self) -> tuple[Rows, Array]:
        """The block with the largest residual, and the point where it is."""
        rows, residual = max(self.held_out, key=lambda pair: np.abs(pair[1]).max())
        return rows, rows.x[np.abs(residual).argmax()]


def largest_change(difference: Array, floating: bool) -> float:
    """How far two solutions are apart. Where u is fixed only up to a constant, that is left out."""
    return float(np.ptp(difference) if floating else np.abs(difference).max())
