"""What a shape provides, and the choice of its class by the key `shape`."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, NamedTuple

from dcsnn.arrays import Array, Mask
from dcsnn.errors import listing, suggestion
from dcsnn.geometry.faces import Bounds, Face
from dcsnn.geometry.shapes.spec import Spec, in_lower_case

_SHAPES: dict[str, type["Shape"]] = {}


class Cover(NamedTuple):
    """A set that holds a shape, as a volume-preserving image of the unit cube."""

    volume: float
    fill: Callable[[Array], Array]


class Shape(ABC):
    """A closed set of points.

    A subclass sets `name` and `keys`, reads those keys in `__init__`, sets `bounds` (infinite where
    it has none) and gives `level`, `faces` and `to_spec`. Defining it registers it.
    """

    name: ClassVar[str]
    keys: ClassVar[tuple[str, ...]]
    bounds: Bounds
    slack = 0.0  # how far its data may be off, if that is more than float64 rounding

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _SHAPES[cls.name] = cls

    @abstractmethod
    def __init__(self, spec: Spec) -> None: ...

    @abstractmethod
    def level(self, x: Array) -> Array:
        """Negative inside, and of the order of the distance near the boundary: (n, d) -> (n,)."""

    @abstractmethod
    def faces(self, window: Bounds) -> list[Face]:
        """Its boundary, at least as far as that lies within a finite box."""

    @abstractmethod
    def to_spec(self) -> dict[str, Any]:
        """Its keys as plain data and arrays, referring to no file."""

    def contains(self, x: Array, margin: float) -> Mask:
        """Which points lie inside, or within the margin of the boundary."""
        return self.level(x) <= margin

    def primitives(self) -> list["Shape"]:
        """The shapes that it is combined from."""
        return [self]

    def holds(self, inside: Callable[["Shape"], Mask]) -> Mask:
        """Which points lie inside, given the answer for each primitive."""
        return inside(self)

    def covers(self) -> list[Cover]:
        """Sets to draw points from in high dimensions, where the bounding box is mostly empty."""
        return []


def read_shape(spec: Spec) -> Shape:
    """The shape that a mapping describes."""
    _import_shapes()
    if isinstance(spec.values, Mapping):
        spec = replace(spec, values=in_lower_case(spec.values, spec.where))
    if not isinstance(spec.values, Mapping) or "shape" not in spec:
        raise spec.error("", f"expected a mapping with `shape`, one of {listing(sorted(_SHAPES))}")
    name = str(spec["shape"]).strip().lower()
    if name not in _SHAPES:
        raise spec.error("shape", f"no shape {name}; {suggestion(name, sorted(_SHAPES))}")
    shape = _SHAPES[name]
    for key in spec.values:
        if key != "shape" and key not in shape.keys and key in spec:
            way_out = suggestion(str(key), shape.keys)
            raise spec.error(str(key), f"the shape {name} has no such key; {way_out}")
    return shape(spec)


@cache
def _import_shapes() -> None:
    for module in pkgutil.iter_modules(import_module(__package__).__path__):
        import_module(f"{__package__}.{module.name}")
