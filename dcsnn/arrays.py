"""Names for the NumPy arrays that cross module borders, and how to take one in parts."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def slices(count: int, step: int) -> list[slice]:
    """Consecutive slices of `step` that cover `count`."""
    return [slice(start, start + step) for start in range(0, count, step)]
