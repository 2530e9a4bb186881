"""A smooth 2D face through given points."""

from itertools import pairwise

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Face, Surface, traced


class Spline(Face):
    """A quintic in the chord length, periodic if closed; of lower degree through few points."""

    dim = 2

    def __init__(self, points: Array, closed: bool) -> None:
        from scipy.interpolate import make_interp_spline

        self.closed, self.origin = closed, points[0]
        local = (np.vstack([points, points[:1]]) if closed else points) - self.origin
        lengths = np.append(0, np.hypot(*np.diff(local, axis=0).T).cumsum())
        degree = 5 if len(points) >= 8 else min(3, len(points) - 1)
        self._curve = make_interp_spline(
            lengths / lengths[-1], local, degree, bc_type="periodic" if closed else None
        )
        self._velocity = self._curve.derivative()
        self.resolution = int(np.clip(8 * len(points), 32, 8192))

    def at(self, t: Array) -> Surface:
        s = t[:, 0] % 1 if self.closed else t[:, 0]
        return traced(self.origin + self._curve(s), self._velocity(s))


def between_corners(points: Array, corners: list[int], closed: bool) -> list[Array]:
    """The runs of points from each corner to the next, both included."""
    if closed:
        points = np.roll(points, -corners[0], axis=0)
        points, corners = np.vstack([points, points[:1]]), [k - corners[0] for k in corners]
    ends = sorted({0, *corners, len(points) - 1})
    return [points[start : stop + 1] for start, stop in pairwise(ends)]
