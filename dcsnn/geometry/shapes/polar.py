"""A curve given by its radius at each angle."""

from itertools import pairwise
from math import tau
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.formula import Formula
from dcsnn.geometry.faces import Bounds, Face, Piece, Surface, traced
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.function import Function, checked, differenced
from dcsnn.geometry.shapes.spec import Spec

_ANGLES = np.linspace(0, tau, 1025)


class Polar(Shape):
    """All points within radius(theta) of the centre, for theta from 0 to 2 pi."""

    name = "polar"
    keys = ("center", "radius")

    def __init__(self, spec: Spec) -> None:
        self.center, self._given = spec.vector("center"), spec["radius"]
        if len(self.center) != 2:
            raise spec.error("center", "a polar curve is 2D; use a levelset in other dimensions")
        self._radius, slope = _read_radius(spec)
        radii = self._radius(_ANGLES)
        bad = ~(np.isfinite(radii) & (radii > 0))
        if bad.any():
            found = f"{radii[bad][0]:.3g} at theta = {_ANGLES[bad][0]:.4g}"
            raise spec.error("radius", f"is {found}; it must be positive at every angle")
        if abs(radii[-1] - radii[0]) > 1e-9 * radii.max():
            ends = f"{radii[0]:.6g} at theta = 0 but {radii[-1]:.6g} at 2*pi"
            raise spec.error("radius", f"is {ends}; the curve must close")
        self._face = _PolarFace(self.center, self._radius, slope)
        spectrum = np.abs(np.fft.rfft(radii[:-1]))
        lobes = np.flatnonzero(spectrum > 1e-4 * spectrum[0])[-1]
        self._face.resolution = int(np.clip(128 * lobes, 512, 4096))
        self.bounds = self._face.bounds

    def level(self, x: Array) -> Array:
        dx, dy = x[:, 0] - self.center[0], x[:, 1] - self.center[1]
        return np.asarray(np.hypot(dx, dy) - self._radius(np.arctan2(dy, dx) % tau))

    def faces(self, window: Bounds) -> list[Face]:
        corners = _corners(self._face)
        if not corners:
            return [self._face]
        ends = pairwise([*corners, corners[0] + 1])
        return [Piece(self._face, start + 1e-14, stop - 1e-14) for start, stop in ends]

    def to_spec(self) -> dict[str, Any]:
        """A Python function cannot be saved, so a spline through its points stands for it."""
        if callable(self._given):
            return {"shape": "curve", "points": self._face.along(np.arange(2048) / 2048).x}
        return {"shape": self.name, "center": self.center.tolist(), "radius": self._given}


class _PolarFace(Face):
    dim = 2
    closed = True

    def __init__(self, center: Array, radius: Function, slope: Function) -> None:
        self.center, self.radius, self.slope = center, radius, slope

    def at(self, t: Array) -> Surface:
        theta = tau * (t[:, 0] % 1)
        radius, turn = self.radius(theta), np.exp(1j * theta)
        x, velocity = radius * turn, tau * (self.slope(theta) + 1j * radius) * turn
        return traced(
            self.center + x.view(float).reshape(-1, 2), velocity.view(float).reshape(-1, 2)
        )


def _read_radius(spec: Spec) -> tuple[Function, Function]:
    if callable(spec["radius"]):
        radius = checked(spec["radius"], spec, "radius")
        return radius, differenced(radius, 1.0, 1e-3)
    formula = Formula(spec["radius"], 0, spec.context.constants, spec.place("radius"), ("theta",))
    slope = formula.derivative("theta")
    return lambda theta: formula(None, theta=theta), lambda theta: slope(None, theta=theta)


def _corners(face: Face) -> list[float]:
    """The parameters at which the normal jumps, as `abs` or `max` in a radius make it do."""

    def turn(first: Array, second: Array) -> Array:
        return np.asarray(np.linalg.norm(first - second, axis=1))

    t = (np.arange(face.resolution + 1) + 0.37) / face.resolution
    normal = face.along(t).normal
    turns = turn(normal[1:], normal[:-1])
    at = np.flatnonzero(turns > 1e-3 + np.roll(turns, 1) + np.roll(turns, -1))
    if len(at) == 0:
        return []
    a, b = t[at], t[at + 1]
    for _ in range(45):
        middle = (a + b) / 2
        before, here, after = (face.along(s).normal for s in (a, middle, b))
        early = turn(before, here) > turn(here, after)
        a, b = np.where(early, a, middle), np.where(early, middle, b)
    return list(a[turn(face.along(a - 1e-13).normal, face.along(b + 1e-13).normal) > 1e-4])
