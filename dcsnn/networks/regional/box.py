"""Coordinates in which a region fills the cube [-1, 1]^d, whatever its units, place and tilt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsnn.arrays import Array


@dataclass(frozen=True)
class Box:
    """y = (x - centre) @ axes / half, with orthonormal axes in the columns."""

    centre: Array
    axes: Array
    half: Array

    @cached_property
    def matrix(self) -> Array:
        """The (d, d) matrix with y = (x - centre) @ matrix."""
        return self.axes / self.half

    @classmethod
    def around(cls, lower: Array, upper: Array, surface: Array) -> "Box":
        """A region's bounding box, or the box on its principal axes where that is much tighter.

        `surface` holds points all over the region's border.
        """
        dim = len(lower)
        upright = cls((lower + upper) / 2, np.eye(dim), (upper - lower) / 2)
        if not 2 <= dim <= 3 or len(surface) <= 2 * dim:
            return upright
        offsets = surface - upright.centre
        moments = offsets.T @ offsets
        variances = moments.diagonal()
        if np.count_nonzero(moments**2 > 0.01 * variances[:, None] * variances) <= dim:
            return upright  # it is not tilted
        offsets = offsets - offsets.mean(axis=0)
        axes = np.linalg.eigh(offsets.T @ offsets)[1]
        along = (surface - upright.centre) @ axes
        low, high = along.min(axis=0), along.max(axis=0)
        half = 1.05 * (high - low) / 2  # the points may miss the extremes
        if not 0 < half.prod() < 0.75 * upright.half.prod():
            return upright
        return cls(upright.centre + axes @ ((low + high) / 2), axes, half)


@dataclass(frozen=True)
class Cell:
    """Where one piece of a region lies: the points with `lower <= x @ axes <= upper`.

    Pieces on either side of a shell share that box, and differ in `radii`, the bounds on
    |(x - centre) @ metric|.
    """

    axes: Array
    lower: Array
    upper: Array
    centre: Array | None = None
    metric: Array | None = None
    radii: Array | None = None

    def gap(self, x: Array) -> Array:
        """How far each point is outside it, roughly; negative inside."""
        y = x @ self.axes
        gap: Array = np.maximum(self.lower - y, y - self.upper).max(axis=1)
        if self.centre is None or self.metric is None or self.radii is None:
            return gap
        radius = np.linalg.norm((x - self.centre) @ self.metric, axis=1)
        return np.asarray(np.max([gap, self.radii[0] - radius, radius - self.radii[1]], axis=0))
