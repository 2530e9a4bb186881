"""Pole neurons: fundamental solutions centred where the region is not.

Outside an inclusion a physical field behaves as if it had poles inside it, which smooth neurons
approach only slowly. A pole may also be lifted off the domain into an extra dimension. It is then
smooth everywhere, and its Laplacian is a local bump that can carry a source.
"""

from dataclasses import dataclass, replace

import numpy as np

from dcsnn.arrays import Array, slices
from dcsnn.networks.regional.kernels import fundamental
from dcsnn.networks.regional.neurons import CACHE_ENTRIES, Neurons, in_frame
from dcsnn.rows import Side


@dataclass
class Poles(Neurons):
    """f(|y - centres[j]|^2 + heights[j]^2) in y = (x - origin) @ metric.

    With metric = beta^(-1/2) up to a factor and no heights, each neuron solves the homogeneous
    equation of a region with constant coefficients.
    """

    origin: Array
    metric: Array
    decay: float
    centres: Array
    heights: Array | None = None

    kind = "poles"

    def __len__(self) -> int:
        return len(self.centres)

    def _fill(self, x: Array, side: Side, out: Array) -> None:
        if out.size <= 4 * CACHE_ENTRIES:
            self._fill_at_once(x, side, out)
            return
        for some in slices(len(self), 1 + 2 * CACHE_ENTRIES // len(x)):
            heights = None if self.heights is None else self.heights[some]
            few = replace(self, centres=self.centres[some], heights=heights)
            few._fill_at_once(x, side, out[some])

    def _fill_at_once(self, x: Array, side: Side, out: Array) -> None:
        from scipy.spatial.distance import cdist

        y = (x - self.origin) @ self.metric
        squared = cdist(self.centres, y, "sqeuclidean")
        s = squared if self.heights is None else squared + self.heights[:, None] ** 2
        b, A = in_frame(side, self.metric)
        order = 2 if A is not None else int(b is not None)
        terms = fundamental(s, y.shape[1], self.decay, side.a is not None, order)
        if order == 0:
            np.multiply(terms[0], 0.0 if side.a is None else side.a, out=out)
            return

        # Offsets are formed one by one, since products expanded about the origin would lose the
        # digits of poles that crowd into a corner.
        axes = range(y.shape[1])
        slope = np.zeros(1) if b is None else self._along(y, b)
        if A is not None:
            slope = slope + np.einsum("nii->n", A)
        np.multiply(terms[1], slope, out=out)
        if A is not None:
            if _is_isotropic(A):
                out += terms[2] * squared * A[:, 0, 0]
            else:
                out += terms[2] * sum(self._offset(y, i) * self._along(y, A[:, i]) for i in axes)
        if side.a is not None:
            out += side.a * terms[0]

    def _offset(self, y: Array, axis: int) -> Array:
        return np.ascontiguousarray(y[:, axis]) - self.centres[:, axis, None]

    def _along(self, y: Array, direction: Array) -> Array:
        """direction . (y - centre), of shape (poles, n)."""
        components = np.ascontiguousarray(direction.T)
        total = self._offset(y, 0)
        total *= components[0]
        for axis in range(1, len(components)):
            term = self._offset(y, axis)
            term *= components[axis]
            total += term
        return total


def _is_isotropic(A: Array) -> bool:
    scale = A[:, :1, :1]
    return bool((np.abs(A - scale * np.eye(A.shape[1])) <= 1e-15 * np.abs(scale)).all())
