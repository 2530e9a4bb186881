"""A box with sides along the axes."""

from functools import reduce
from math import prod
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Face, Flat
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.spec import Spec, show


class Box(Shape):
    """All x with lower <= x <= upper."""

    name = "box"
    keys = ("lower", "upper")

    def __init__(self, spec: Spec) -> None:
        self.bounds = lower, upper = spec.vector("lower"), spec.vector("upper")
        if (lower >= upper).any():
            cause = f"{show(upper)} must exceed lower, {show(lower)}, in every coordinate"
            raise spec.error("upper", cause)

    def level(self, x: Array) -> Array:
        sides = zip(x.T, *self.bounds, strict=True)
        beyond = (np.maximum(low - column, column - high) for column, low, high in sides)
        return np.asarray(reduce(np.maximum, beyond))

    def faces(self, window: Bounds) -> list[Face]:
        return box_faces(self.bounds, window)

    def to_spec(self) -> dict[str, Any]:
        lower, upper = self.bounds
        return {"shape": self.name, "lower": lower.tolist(), "upper": upper.tolist()}


def box_faces(box: Bounds, window: Bounds) -> list[Face]:
    """The sides of a box, cut down to the window so that a huge box costs no digits."""
    lower, upper = np.maximum(box[0], window[0]), np.minimum(box[1], window[1])
    sizes = (upper - lower).tolist()
    axes, edges = np.eye(len(sizes)), np.diag(sizes)
    faces: list[Face] = []
    for k in range(len(sizes)):
        others = [j for j in range(len(sizes)) if j != k]
        if any(sizes[j] <= 0 for j in others):
            continue
        area, spans = prod((sizes[j] for j in others), start=1.0), edges[others]
        for corner, normal in ((box[0], 0 - axes[k]), (box[1], axes[k])):
            origin = lower.copy()
            origin[k] = corner[k]
            faces.append(Flat(origin, spans, normal, area))
    return faces
