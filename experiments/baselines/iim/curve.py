"""A closed interface, known at equally spaced values of its parameter."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from dcsnn.arrays import Array
from dcsnn.geometry import Patch

_RAY_POINTS = 8
_WIDTH = 6  # markers that one interpolation uses


def lagrange(position: Array, width: int) -> tuple[Array, Array]:
    """Weights of the nodes 0 ... width-1 for the value and the slope, each of shape (n, width)."""
    inverse = np.linalg.inv(np.vander(np.arange(width), increasing=True))
    powers = np.vander(position, width, increasing=True)
    return powers @ inverse, (powers[:, :-1] * np.arange(1, width)) @ inverse[1:]


class Curve:
    """Markers x with outward normals. The curvature of a convex inclusion is positive."""

    def __init__(self, patch: Patch, count: int) -> None:
        self.count = count
        self.x, self.normal, self.speed = patch.at(np.arange(count)[:, None] / count)
        self.tangent = np.column_stack([-self.normal[:, 1], self.normal[:, 0]])
        self.curvature = sum(self.along(self.normal[:, i]) * self.tangent[:, i] for i in (0, 1))
        self._tree = KDTree(self.x)

    def along(self, values: Array) -> Array:
        """The derivative by arc length, by Fourier series."""
        spectrum = np.fft.rfft(values)
        return (
            np.fft.irfft(2j * np.pi * np.arange(len(spectrum)) * spectrum, self.count) / self.speed
        )

    def fan(self) -> tuple[Array, Array]:
        """Points and weights that integrate over the inclusion, along rays from its middle."""
        nodes, weights = np.polynomial.legendre.leggauss(_RAY_POINTS)
        share, middle = (nodes + 1) / 2, self.x.mean(axis=0)
        wedges = ((self.x - middle) * self.normal).sum(axis=1) * self.speed / self.count
        points = middle + share[:, None, None] * (self.x - middle)
        return points.reshape(-1, 2), np.outer(share * weights / 2, wedges).ravel()

    def feet(self, points: Array) -> tuple[sparse.csr_array, Array]:
        """The matrix that interpolates from markers to each point's foot, and its distance."""
        position = self._tree.query(points)[1].astype(float)
        table = np.column_stack([self.x, self.tangent, self.speed, self.curvature])
        for _ in range(4):  # Newton's method on (point - x) . tangent = 0
            matrix = self._interpolation(position)
            x, y, tx, ty, speed, curvature = (matrix @ table).T
            dx, dy = points[:, 0] - x, points[:, 1] - y
            distance = dx * ty - dy * tx
            slope = speed / self.count * np.maximum(1 + curvature * distance, 0.2)
            position += np.clip((dx * tx + dy * ty) / slope, -1, 1)
        return matrix, distance

    def _interpolation(self, position: Array) -> sparse.csr_array:
        first = np.floor(position).astype(int) - (_WIDTH // 2 - 1)
        columns = (first[:, None] + np.arange(_WIDTH)) % self.count
        return rows_of(lagrange(position - first, _WIDTH)[0], columns, self.count)


def rows_of(weights: Array, columns: np.ndarray, width: int) -> sparse.csr_array:
    """A sparse matrix with the same number of entries in every row."""
    starts = np.arange(len(weights) + 1) * weights[0].size
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(weights), width))
