"""Unions, intersections and differences."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry.faces import Bounds, Face
from dcsnn.geometry.lattice import lattice, on_sphere
from dcsnn.geometry.shapes.base import Cover, Shape, read_shape
from dcsnn.geometry.shapes.halfspace import Halfspace
from dcsnn.geometry.shapes.spec import Spec, is_list

_DEEPEST = 32


class Combination(Shape):
    """A shape made `of` others."""

    keys: ClassVar[tuple[str, ...]] = ("of",)

    def __init__(self, spec: Spec) -> None:
        items = spec["of"]
        if not is_list(items) or len(items) == 0:
            raise spec.error("of", "expected a list of shapes")
        if spec.where.count(".of[") >= _DEEPEST:
            raise spec.error("of", f"shapes nest more than {_DEEPEST} deep; list them side by side")
        # A bare formula has no dimension of its own, so its siblings are read first.
        bare = [
            isinstance(item, Mapping) and "formula" in map(str.lower, map(str, item))
            for item in items
        ]
        read = {
            k: read_shape(Spec(items[k], spec.place(f"of[{k}]"), spec.context))
            for k in sorted(range(len(items)), key=bare.__getitem__)
        }
        self.of = [read[k] for k in range(len(items))]
        self.bounds = self._bounds()

    @abstractmethod
    def _bounds(self) -> Bounds: ...

    def faces(self, window: Bounds) -> list[Face]:
        return [face for shape in self.of for face in shape.faces(window)]

    def primitives(self) -> list[Shape]:
        return [primitive for shape in self.of for primitive in shape.primitives()]

    def contains(self, x: Array, margin: float) -> Mask:
        """Where two boundaries coincide and cancel, the level is zero but nothing is left."""
        level = self.level(x)
        inside = level <= margin
        edge = np.flatnonzero(np.abs(level) <= margin)
        if len(edge):
            shared = sum(np.abs(shape.level(x[edge])) <= margin for shape in self.primitives())
            edge = edge[np.asarray(shared) > 1]
        if len(edge):
            dim = x.shape[1]
            ring = on_sphere(lattice(256, np.full(dim - 1, 0.37))) if dim > 1 else [[-1.0], [1.0]]
            steps = 1e3 * margin * np.asarray(ring)
            for block in np.array_split(edge, 1 + len(edge) // 256):
                around = self.level((x[block, None] + steps).reshape(-1, dim))
                inside[block] = (around.reshape(len(block), -1) < -margin).any(axis=1)
        return inside

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "of": [shape.to_spec() for shape in self.of]}


class Union(Combination):
    """The points in any of the shapes."""

    name = "union"

    def _bounds(self) -> Bounds:
        lower, upper = zip(*(shape.bounds for shape in self.of), strict=True)
        return np.min(lower, axis=0), np.max(upper, axis=0)

    def level(self, x: Array) -> Array:
        return reduce(np.minimum, (shape.level(x) for shape in self.of))

    def holds(self, inside: Callable[[Shape], Mask]) -> Mask:
        return reduce(np.logical_or, (shape.holds(inside) for shape in self.of))


class Intersection(Combination):
    """The points in all of the shapes."""

    name = "intersection"

    def _bounds(self) -> Bounds:
        lowers, uppers = zip(*(shape.bounds for shape in self.of), strict=True)
        lower, upper = np.max(lowers, axis=0), np.min(uppers, axis=0)
        planes = [shape for shape in self.of if isinstance(shape, Halfspace)]
        if len(planes) > len(lower) and not np.isfinite(upper - lower).all():
            around = _polytope_bounds(planes)
            return np.maximum(lower, around[0]), np.minimum(upper, around[1])
        return lower, upper

    def level(self, x: Array) -> Array:
        return reduce(np.maximum, (shape.level(x) for shape in self.of))

    def holds(self, inside: Callable[[Shape], Mask]) -> Mask:
        return reduce(np.logical_and, (shape.holds(inside) for shape in self.of))

    def covers(self) -> list[Cover]:
        return [cover for shape in self.of for cover in shape.covers()]


class Difference(Combination):
    """The points in the first shape and in none of the others."""

    name = "difference"

    def _bounds(self) -> Bounds:
        return self.of[0].bounds

    def level(self, x: Array) -> Array:
        return reduce(np.maximum, (-shape.level(x) for shape in self.of[1:]), self.of[0].level(x))

    def holds(self, inside: Callable[[Shape], Mask]) -> Mask:
        cut = (~shape.holds(inside) for shape in self.of[1:])
        return reduce(np.logical_and, cut, self.of[0].holds(inside))

    def covers(self) -> list[Cover]:
        return self.of[0].covers()


def _polytope_bounds(planes: list[Halfspace]) -> Bounds:
    """A box around an intersection of half-spaces, by one linear programme a side."""
    from scipy.optimize import linprog

    origin, normals = planes[0].point, np.array([plane.normal for plane in planes])
    heights = np.array([(plane.point - origin) @ plane.normal for plane in planes])
    scale = np.abs(heights).max() or 1.0

    def reach(direction: Array) -> float:
        best = linprog(-direction, normals, heights / scale, bounds=(None, None))
        return float(scale * (1e-6 - best.fun)) if best.success else np.inf

    axes = np.eye(len(origin))
    return origin - [reach(-axis) for axis in axes], origin + [reach(axis) for axis in axes]
