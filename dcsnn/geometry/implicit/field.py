"""A level-set function with its derivatives, and Newton's projection onto its zero set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Distance

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Field:
    """A function that is negative inside, and its partial derivatives."""

    value: Function
    partials: Sequence[Function]
    size: float  # of the box in which its zero set is sought

    def gradient(self, x: Array) -> Array:
        """Of shape (n, d); zero where there is none."""
        gradient = np.column_stack([partial(x) for partial in self.partials])
        return np.where(np.isfinite(gradient), gradient, 0.0)

    def height(self, x: Array) -> tuple[Array, Array]:
        """The signed distance to first order, at most `size`, and the unit normal."""
        value, gradient = self.value(x), self.gradient(x)
        slope = np.maximum(np.linalg.norm(gradient, axis=1), 1e-300)
        with np.errstate(over="ignore"):
            height = np.clip(value / slope, -self.size, self.size)
        return np.where(np.isnan(height), self.size, height), gradient / slope[:, None]

    def project(self, x: Array, steps: int = 6) -> Array:
        """Nearby points of the zero set."""
        for _ in range(steps):
            height, normal = self.height(x)
            x = x - np.where(np.abs(height) < 0.02 * self.size, height, 0)[:, None] * normal
        return x

    def distance(self, x: Array, on_surface: Array) -> Distance:
        """The function over its typical slope on the zero set, with a differenced Hessian."""
        scale = float(np.median(np.linalg.norm(self.gradient(on_surface), axis=1)))
        steps = 1e-5 * self.size * np.eye(x.shape[1])
        bend = np.stack([self.gradient(x + h) - self.gradient(x - h) for h in steps], axis=1)
        return self.value(x) / scale, self.gradient(x) / scale, bend / (2e-5 * self.size * scale)


def padded(box: Bounds, share: float = 0.03) -> Bounds:
    """A slightly larger box, lopsided so that grids in it miss a model's round coordinates."""
    size = box[1] - box[0]
    uneven = 1 + 0.1 * np.sqrt(np.arange(2, len(size) + 2))
    return box[0] - share * uneven * size, box[1] + share * size / uneven
