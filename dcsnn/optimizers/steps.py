"""Ways to solve for a damped step: the minimiser of |J s + r|^2 + mu |D s|^2.

Each is made once per Jacobian. `damp` factorises, and may be called again with a larger mu;
`improve` then costs only matrix-vector products.
"""

from typing import Protocol

import numpy as np
import torch
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf
from torch import Tensor

from dcsnn.arrays import Array
from dcsnn.optimizers.blocks import Blocks, vjp
from dcsnn.optimizers.lapack import absorb, add_gram, by_columns
from dcsnn.threads import blas_threads

KEPT_BYTES = 2**28  # a larger Jacobian is dropped block by block, and J'y is recomputed
_CHOLESKY_FLOOR = 1e-14  # of mu D^2 over diag(J'J): below it, rounding in J'J drowns the damping


class Step(Protocol):
    """The linear model of the residual at one point."""

    curvature: float  # the largest entry of diag(J'J) / D^2, once known

    def damp(self, mu: float) -> None:
        """Factorise for this damping."""

    def gradient(self, residual: Array) -> Array:
        """J' residual."""

    def improve(self, step: Array, residual: Array) -> Array:
        """The minimiser s of |residual + J (s - step)|^2 + mu |D s|^2."""


class TallStep:
    """Finds R with R'R = J'J + mu D^2, one block of rows at a time.

    Cholesky of J'J is three times cheaper, but squares a condition number that grows as mu falls;
    then R comes from QR of J stacked on sqrt(mu) D. Q is never kept: solving with R'R loses no more
    than the least-squares problem itself does, and each correction refines the last solve.
    """

    def __init__(
        self, system: Blocks, p: Tensor, residual: Array, scaling: Array, curvature: float
    ) -> None:
        self._system, self._p, self._residual = system, p, residual
        self._squares, self.curvature = scaling**2, curvature
        self._keep = 8 * system.rows[-1].stop * len(p) <= KEPT_BYTES
        self._kept: dict[int, Array] = {}
        self._gram: Array | None = None
        self._slopes = np.empty((len(system.parts), len(p)))  # J'r, taken while a block is at hand
        self._mu, self._by_qr = 0.0, False

    def damp(self, mu: float) -> None:
        if self._by_qr:
            absorb(self._factor, self._diagonal(mu - self._mu), triangular=True)
        elif not (mu > _CHOLESKY_FLOOR * self.curvature and self._cholesky(mu)):
            self._qr(mu)
        self._mu, self._penalty = mu, mu * self._squares

    def gradient(self, residual: Array) -> Array:
        if len(self._system.parts) == 1 and self._keep:
            return np.asarray(residual.dot(self._kept[0]))
        parts = self._slopes
        if residual is not self._residual:
            parts = np.empty_like(parts)
            self._system.each(lambda k: np.copyto(parts[k], self._pull_back(k, residual)))
        return np.asarray(parts.sum(axis=0))

    def improve(self, step: Array, residual: Array) -> Array:
        slope = self.gradient(residual) + self._penalty * step
        return np.asarray(step - dtrsv(self._factor, dtrsv(self._factor, slope, trans=1)))

    def _block(self, k: int) -> Array:
        if k in self._kept:
            return self._kept[k]
        block = by_columns(self._system.parts[k].jacobian(self._p).numpy())
        self._slopes[k] = self._residual[self._system.rows[k]] @ block
        if self._keep:
            self._kept[k] = block
        return block

    def _pull_back(self, k: int, residual: Array) -> Array:
        part = residual[self._system.rows[k]]
        if self._keep:
            return part @ self._kept[k]
        return vjp(self._system.parts[k], self._p)[1](torch.from_numpy(part)).numpy()

    def _diagonal(self, mu: float) -> Array:
        return np.diag(np.sqrt(mu * self._squares)).T

    def _cholesky(self, mu: float) -> bool:
        def gram_of(lane: range) -> Array:
            gram = np.zeros((len(self._p),) * 2, order="F")
            for k in lane:
                add_gram(gram, self._block(k))
            return gram

        if self._gram is None:
            self._gram, *others = self._system.by_lane(gram_of)
            for other in others:
                self._gram += other
            self.curvature = float((self._gram.diagonal() / self._squares).max())
        damped = self._gram.copy(order="F")
        damped.ravel(order="F")[:: len(damped) + 1] += mu * self._squares
        with blas_threads(len(damped) ** 3 / 6):
            self._factor, failed = dpotrf(damped, clean=False, overwrite_a=True)
        return not failed

    def _qr(self, mu: float) -> None:
        def triangle_of(lane: range) -> Array:
            triangle = self._diagonal(mu if lane.start == 0 else 0)
            for k in lane:
                absorb(triangle, np.array(self._block(k), order="F", copy=self._keep or None))
            return triangle

        self._factor, *others = self._system.by_lane(triangle_of)
        for other in others:
            absorb(self._factor, other, triangular=True)
        self._by_qr = True
        lengths = np.einsum("ij,ij->j", self._factor, self._factor)
        self.curvature = float((lengths / self._squares).max())


class SvdStep:
    """The paper's step, s = -V diag(sigma / (sigma^2 + mu)) U' r, from the reduced SVD of J / D."""

    def __init__(self, jacobian: Tensor, scaling: Array) -> None:
        self._jacobian, self._scaling = jacobian.numpy(), scaling
        scaled = torch.nan_to_num_(jacobian / torch.from_numpy(scaling), 0, 0, 0)
        self._u, self._sigma, self._vt = (
            factor.numpy() for factor in torch.linalg.svd(scaled, full_matrices=False)
        )
        self.curvature = 0.0

    def damp(self, mu: float) -> None:
        self._filter = self._sigma / (self._sigma**2 + mu)

    def gradient(self, residual: Array) -> Array:
        return np.asarray(residual @ self._jacobian)

    def improve(self, step: Array, residual: Array) -> Array:
        at_start = residual - self._jacobian @ step
        return np.asarray(-((self._filter * (at_start @ self._u)) @ self._vt) / self._scaling)


class WideStep:
    """For more parameters than rows: s = -K' (K K' + mu I)^-1 r / D, with K = J / D."""

    def __init__(self, jacobian: Tensor, scaling: Array) -> None:
        self._scaled, self._scaling = jacobian.numpy() / scaling, scaling
        with blas_threads(self._scaled.size * len(self._scaled) / 2):
            self._gram = self._scaled @ self._scaled.T
        self.curvature = float(self._gram.diagonal().max())

    def damp(self, mu: float) -> None:
        identity = np.eye(len(self._gram))
        self._factor, failed = dpotrf(self._gram + mu * identity)
        if failed or mu < _CHOLESKY_FLOOR * self.curvature:
            self._factor = np.sqrt(mu) * identity.T
            absorb(self._factor, np.array(self._scaled.T, order="F"))

    def gradient(self, residual: Array) -> Array:
        return np.asarray(residual @ self._scaled * self._scaling)

    def improve(self, step: Array, residual: Array) -> Array:
        at_start = residual - self._scaled @ (step * self._scaling)
        dual = dtrsv(self._factor, dtrsv(self._factor, at_start, trans=1))
        return np.asarray(-(dual @ self._scaled) / self._scaling)
