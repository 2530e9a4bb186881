"""A patch: a piece of boundary or interface with one region on each side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry.cubature import Rule
from dcsnn.geometry.faces import Bounds, Face, Surface

Parts = Callable[[Array, Array], Indices]  # (x, normal) -> the part that each point belongs to


class Patch(ABC):
    """Normals point from `inner` to `outer`, which is EXTERIOR or else the later region."""

    def __init__(self, face: Face, inner: int, outer: int, closed: bool) -> None:
        self.face, self.inner, self.outer, self.closed = face, inner, outer, closed

    @abstractmethod
    def at(self, t: Array) -> Surface:
        """The points at t of shape (n, d-1) in the unit cube; the weight is 0 off the patch."""

    @abstractmethod
    def sample(self, n: int, rng: np.random.Generator) -> Surface:
        """Exactly n well-spread points, uniform in area, with weights that sum to the measure."""

    @abstractmethod
    def cut_quadrature(self, parts: Parts) -> Surface:
        """A rule for integrands that are smooth only within each part."""

    @abstractmethod
    def nodes(self, spacing: float) -> Array:
        """Points about this far apart to build cells on, those on the patch's rim included."""

    def split(self, t_values: Iterable[float]) -> list["Patch"]:
        """A 2D patch cut at the given parameters."""
        raise TypeError("only the patches of a 2D geometry can be split")

    def quadrature(self) -> Surface:
        """Points and weights that integrate over the patch, to high order where it is smooth."""
        return self._quadrature

    @cached_property
    def _quadrature(self) -> Surface:
        return self._apply(self.face.rule())

    def _apply(self, rule: Rule) -> Surface:
        x, normal, weight = self.at(rule[0])
        return Surface(x, normal, weight * rule[1]).take(weight > 0)

    @cached_property
    def measure(self) -> float:
        """Its length or area; 1 in 1D."""
        return float(self.quadrature().weight.sum())

    @property
    def bounds(self) -> Bounds:
        """A box that holds it."""
        return self.face.bounds

    @property
    def lower(self) -> Array:
        """The lower corner of that box."""
        return self.bounds[0]

    @property
    def upper(self) -> Array:
        """The upper corner of that box."""
        return self.bounds[1]

    def __repr__(self) -> str:
        return f"{type(self).__name__}(inner={self.inner}, outer={self.outer})"
