"""The boundary and the interfaces as the search sees them: pieces with a local spacing."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry import Patch
from dcsnn.networks.regional.placement import Sites


@dataclass(frozen=True)
class Nodes:
    """A border's points at one level, with normals from its inner to its outer side."""

    sites: Sites  # each sends a pole to either side
    training: Sites
    held_out: Sites


class Border(ABC):
    """One patch. Each level calls `nodes`, then `refine` with the residual on those nodes."""

    def __init__(self, patch: Patch) -> None:
        self.patch = patch

    @abstractmethod
    def nodes(self, least: int) -> Nodes:
        """The points for the present spacing, with at least `least` for training."""

    @abstractmethod
    def refine(self, residual: Array, goal: float, most: float) -> None:
        """Narrow the spacing, by a factor of up to `most`, where `residual` is above the goal.

        The residual is given at the held-out points. It and the goal are relative to u's range.
        """


class Point(Border):
    """A border in one dimension. Its single condition leaves nothing to hold out or refine."""

    def __init__(self, patch: Patch, spacing: float) -> None:
        super().__init__(patch)
        surface = patch.at(np.empty((1, 0)))
        self._sites = Sites(surface.x, surface.normal, np.array([spacing]))

    def nodes(self, least: int) -> Nodes:
        return Nodes(self._sites, self._sites, self._sites)

    def refine(self, residual: Array, goal: float, most: float) -> None:
        pass


def narrowing(residual: Array, goal: float, most: float) -> Array:
    """The factor by which to divide the spacing h, if the residual falls as exp(-constant / h)."""
    factor = np.log(goal / 2) / np.log(np.clip(residual, goal / 2, 0.5))
    return np.where(residual > goal, np.clip(factor, min(1.25, most), most), factor.clip(max=most))
