"""A Cartesian grid on a box: its fast Poisson solver and its interpolation."""

import numpy as np
from scipy import fft, sparse

from dcsnn.arrays import Array
from experiments.baselines.iim.curve import lagrange, rows_of


class Grid:
    """`cells` a side. A grid function is flat, of shape ((cells + 1)^2,), y running fastest."""

    def __init__(self, lower: Array, upper: Array, cells: int) -> None:
        self.lower, self.cells, self.h = lower, cells, (upper - lower) / cells
        axes = np.linspace(lower, upper, cells + 1).T
        self.x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
        self.is_wall = np.pad(
            np.zeros((cells - 1,) * 2, dtype=bool), 1, constant_values=True
        ).ravel()
        waves = 2 * np.cos(np.pi * np.arange(1, cells) / cells) - 2
        self._eigenvalues = waves[:, None] / self.h[0] ** 2 + waves / self.h[1] ** 2

    @property
    def arms(self) -> list[tuple[int, float]]:
        """The five-point Laplacian's neighbours, as offsets, with their weights."""
        strides = zip((self.cells + 1, 1), self.h, strict=True)
        return [(sign * stride, h**-2) for stride, h in strides for sign in (1, -1)]

    def poisson(self, source: Array) -> Array:
        """The u that is zero on the walls and whose five-point Laplacian is `source` within."""
        inner = source.reshape(self.cells + 1, -1)[1:-1, 1:-1]
        return np.pad(fft.idstn(fft.dstn(inner, 1) / self._eigenvalues, 1), 1).ravel()

    def interpolation(self, x: Array, direction: Array | None = None) -> sparse.csr_array:
        """The matrix of bicubic interpolation to x: of the value, or of a directional slope."""
        position = (x - self.lower) / self.h
        first = np.clip(np.floor(position).astype(int) - 1, 0, self.cells - 3)
        (u, du), (v, dv) = (lagrange((position - first)[:, axis], 4) for axis in (0, 1))
        if direction is None:
            weights = u[:, :, None] * v[:, None]
        else:
            a, b = (direction / self.h).T[:, :, None]
            weights = (a * du)[:, :, None] * v[:, None] + u[:, :, None] * (b * dv)[:, None]
        i, j = first.T[:, :, None] + np.arange(4)
        return rows_of(weights, i[:, :, None] * (self.cells + 1) + j[:, None], len(self.x))
