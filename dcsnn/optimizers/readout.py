"""The best read-out for given hidden parameters, by linear least squares."""

import numpy as np
import torch
from scipy.linalg import lapack

from dcsnn.arrays import Array, Mask
from dcsnn.errors import InputError
from dcsnn.networks.base import LeastSquares, NetworkOptions
from dcsnn.optimizers.base import Optimizer
from dcsnn.threads import blas_threads


class Readout:
    """Minimises |A c + r0|^2 + |ridge * diag(column norms) c|^2, where r = A c + r0 at p's weights.

    QR of A under the ridge, since the neurons are nearly dependent and A'A would be singular.
    """

    def __init__(self, system: LeastSquares, p: Array, linear: Mask, ridge: float) -> None:
        self.p = np.where(linear, 0.0, p)
        at = torch.from_numpy(self.p)
        if hasattr(system, "readout_columns"):
            columns = system.readout_columns(at)
        else:
            columns = np.asfortranarray(system.jacobian(at).numpy()[:, linear])
        offset = system.residual(at).numpy()[:, None]
        norms = np.sqrt(np.einsum("ij,ij->j", columns, columns))
        diagonal = np.where(norms > 0, ridge * norms, 1.0)
        with blas_threads(columns.size * len(norms)):
            triangle, self._reflectors, self._t, _ = lapack.dtpqrt(
                0, min(32, len(norms)), np.diag(diagonal).T, columns,
                overwrite_a=True, overwrite_b=True,
            )  # fmt: skip
        explained, _ = self._rotate(offset, "T")
        self.p[linear] = -lapack.dtrtrs(triangle, explained)[0][:, 0]
        self.residual = self.project(offset)[:, 0]

    def project(self, vectors: Array) -> Array:
        """What no read-out explains of each column: the rows' share, then the ridge's."""
        in_ridge, in_rows = self._rotate(self._rotate(vectors, "T")[1], "N")
        return np.concatenate([in_rows.T, in_ridge.T], axis=1).T

    def _rotate(self, vectors: Array, trans: str) -> tuple[Array, Array]:
        zeros = np.zeros((self._reflectors.shape[1], vectors.shape[1]), order="F")
        with blas_threads(self._reflectors.size * vectors.shape[1]):
            top, bottom, _ = lapack.dtpmqrt(
                0, self._reflectors, self._t, zeros, vectors, trans=trans, overwrite_a=True
            )
        return top, bottom


class ReadoutOptimizer(Optimizer):
    """An optimizer that solves for the read-out, so its `start` needs `linear`."""

    def check(self, network: NetworkOptions) -> None:
        if not network.has_read_out:
            raise InputError(
                f"optimizer={self.name}: needs a network with a linear read-out; "
                "use network=regional or network=dcsnn, or else optimizer=lm"
            )
