"""Balls, and ellipsoids with axes along the coordinates."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Distance, Face, Surface
from dcsnn.geometry.lattice import on_sphere, sphere_area
from dcsnn.geometry.shapes.base import Cover, Shape
from dcsnn.geometry.shapes.box import box_faces
from dcsnn.geometry.shapes.spec import Spec, show


class Ellipsoid(Shape):
    """All x with |(x - center) / semi_axes| <= 1."""

    name = "ellipsoid"
    keys: ClassVar[tuple[str, ...]] = ("center", "semi_axes")

    def __init__(self, spec: Spec) -> None:
        self.center = spec.vector("center")
        self.semi_axes = self._read_semi_axes(spec)
        self.bounds = self.center - self.semi_axes, self.center + self.semi_axes
        self._shortest = float(self.semi_axes.min())

    def _read_semi_axes(self, spec: Spec) -> Array:
        semi_axes = spec.vector("semi_axes")
        if semi_axes.min() <= 0:
            raise spec.error("semi_axes", f"must all be positive, not {show(semi_axes)}")
        return semi_axes

    def level(self, x: Array) -> Array:
        axes = zip(x.T, self.center, self.semi_axes, strict=True)
        squared = sum(((column - middle) / size) ** 2 for column, middle, size in axes)
        return np.asarray((np.sqrt(squared) - 1) * self._shortest)

    def faces(self, window: Bounds) -> list[Face]:
        if len(self.center) == 1:
            return box_faces(self.bounds, window)
        return [EllipsoidFace(self.center, self.semi_axes)]

    def covers(self) -> list[Cover]:
        dim = len(self.center)

        def fill(t: Array) -> Array:
            return self.center + self.semi_axes * on_sphere(t[:, 1:]) * t[:, :1] ** (1 / dim)

        return [Cover(sphere_area(dim) / dim * float(self.semi_axes.prod()), fill)]

    def to_spec(self) -> dict[str, Any]:
        center, semi_axes = self.center.tolist(), self.semi_axes.tolist()
        return {"shape": self.name, "center": center, "semi_axes": semi_axes}


class Ball(Ellipsoid):
    """All x with |x - center| <= radius."""

    name = "ball"
    keys = ("center", "radius")

    def _read_semi_axes(self, spec: Spec) -> Array:
        radius = spec.number("radius")
        if radius <= 0:
            raise spec.error("radius", f"must be positive, not {radius:g}")
        return np.full(len(self.center), radius)

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "center": self.center.tolist(), "radius": self._shortest}


class EllipsoidFace(Face):
    """center + a*s for s on the unit sphere: the normal is along s/a, the area prod(a) |s/a| ds."""

    closed = True

    def __init__(self, center: Array, semi_axes: Array) -> None:
        self.center, self.semi_axes, self.dim = center, semi_axes, len(center)
        aspect = float(semi_axes.max() / semi_axes.min())
        self.even = aspect == 1
        self.resolution = int(min(max(64 * aspect, 128), 8192))
        self._area = sphere_area(self.dim) * float(semi_axes.prod())

    def at(self, t: Array) -> Surface:
        unit = on_sphere(t)
        normal = unit / self.semi_axes
        length = np.sqrt(np.einsum("ij,ij->i", normal, normal))
        x = self.center + unit * self.semi_axes
        return Surface(x, normal / length[:, None], self._area * length)

    @cached_property
    def bounds(self) -> Bounds:
        return self.center - self.semi_axes, self.center + self.semi_axes

    def distance(self, x: Array) -> Distance:
        """(|q|^2 - 1) a/2 for q = (x - center)/semi_axes: smooth at the centre too."""
        q, size = (x - self.center) / self.semi_axes, self.semi_axes.min()
        hessian = np.tile(np.diag(size / self.semi_axes**2), (len(x), 1, 1))
        return size / 2 * ((q**2).sum(axis=1) - 1), size * q / self.semi_axes, hessian
