"""The boundary and the interfaces as the search sees them: patches with a local spacing."""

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


@dataclass(frozen=True)
class Aim:
    """What the next level should reach. Residuals here are relative to the range of u."""

    goal: float
    noise: float  # residuals below this are put down to a singularity elsewhere
    most: float  # the largest factor by which to narrow a spacing

    def narrowing(self, residual: Array) -> Array:
        """By how much to divide the spacing h, if the residual falls as exp(-constant / h)."""
        goal = min(self.goal, 0.05)
        factor = np.log(goal / 2) / np.log(np.clip(residual, goal / 2, 0.5))
        factor = np.where(residual > goal, np.maximum(factor, 1.25), factor)
        return np.where(residual > self.noise, np.minimum(factor, self.most), 1.0)


class Border(ABC):
    """One patch. Each level calls `nodes`, `observe` and `refine` in turn."""

    h: Array  # the spacing of the sites, at places that each kind of border keeps for itself

    def __init__(self, patch: Patch) -> None:
        self.patch = patch

    @abstractmethod
    def nodes(self, least: int) -> Nodes:
        """The points for the present spacing, with at least `least` for training."""

    @abstractmethod
    def observe(self, residual: Array, goal: float) -> tuple[float, float]:
        """Note the residual at the held-out points.

        Returns the largest that refining can mend, and the largest at a singular corner.
        """

    @abstractmethod
    def refine(self, aim: Aim) -> None:
        """Narrow the spacing where the residual asks for it."""


class Point(Border):
    """A border in one dimension. Its single condition leaves nothing to hold out or refine."""

    def __init__(self, patch: Patch, spacing: float) -> None:
        super().__init__(patch)
        surface = patch.at(np.empty((1, 0)))
        self._sites = Sites(surface.x, surface.normal, np.array([spacing]))

    def nodes(self, least: int) -> Nodes:
        return Nodes(self._sites, self._sites, self._sites)

    def observe(self, residual: Array, goal: float) -> tuple[float, float]:
        return float(residual.max()), 0.0

    def refine(self, aim: Aim) -> None:
        """There is nothing between the points."""
