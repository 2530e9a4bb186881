"""A formula or a Python function that describes a shape, with its derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.shapes.spec import Spec

Function = Callable[[Array], Array]


def checked(function: Callable[[Array], Any], spec: Spec, key: str) -> Function:
    """A user's function, held to one number per point."""

    def call(x: Array) -> Array:
        values = np.asarray(function(x), dtype=float)
        if values.shape not in ((), (len(x),), (len(x), 1)):
            cause = f"the function returned shape {values.shape} for {len(x)} points"
            raise spec.error(key, f"{cause}; return one number per point")
        return np.broadcast_to(values.ravel(), len(x))

    return call


def differenced(f: Function, direction: Array | float, step: float) -> Function:
    """The derivative of f along a direction, by central differences of order six."""

    def derivative(x: Array) -> Array:
        first, second, third = (
            f(x + k * step * direction) - f(x - k * step * direction) for k in (1, 2, 3)
        )
        return (45 * first - 9 * second + third) / (60 * step)

    return derivative
