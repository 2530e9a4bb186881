"""Ridge neurons: an activation of one linear form each, with weights that can be trained."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import torch

from dcsnn.arrays import Array
from dcsnn.networks.activations import activation_named
from dcsnn.networks.regional.neurons import Neurons, in_frame
from dcsnn.networks.regional.polynomials import chebyshev, differentiation
from dcsnn.rows import Side


@dataclass
class RidgeBase(Neurons):
    """s(w.y + bias) in y = (x - centre) @ frame. A row of `weights` is w, then the bias.

    A row of conditions sees `a s + (w.b) s' + (w'Aw) s''` of each neuron.
    """

    centre: Array
    frame: Array
    weights: Array

    def _fill(self, x: Array, side: Side, out: Array) -> None:
        _, factors, _ = self._factors(x, side)
        series = self._series(x, max(factors, default=0))
        total = sum(factor * series[order] for order, factor in factors.items())
        out[...] = np.reshape(total, (-1, len(x))) if factors else 0

    def weight_jacobian(self, x: Array, side: Side, readout: Array) -> Array:
        """The derivative of `matrix @ readout` by the flat weights, of shape (n, weights)."""
        b, factors, bent = self._factors(x, side)
        by_ridge = readout.reshape(-1, len(self.weights))
        series = self._series(x, max(factors, default=0) + 1)
        series = [np.einsum("kj,kjn->jn", by_ridge, terms) for terms in series]
        out = np.empty((*self.weights.shape, len(x)))
        out[:, -1] = sum(factor * series[order + 1] for order, factor in factors.items())
        np.multiply(out[:, -1:], ((x - self.centre) @ self.frame).T, out=out[:, :-1])
        if b is not None:
            out[:, :-1] += series[1][:, None] * b.T
        if bent is not None:
            out[:, :-1] += 2 * series[2][:, None] * bent
        return out.reshape(-1, len(x)).T

    def _factors(self, x: Array, side: Side) -> tuple[Array | None, dict[int, Array], Array | None]:
        """b in the frame, the factor of each derivative of s, and A w of shape (neurons, d, n)."""
        w = self.weights[:, :-1]
        factors = {} if side.a is None else {0: side.a}
        bent = None
        if side.A is not None and side.A.ndim == 1:  # spares n matrices of d x d
            b = None if side.b is None else side.b @ self.frame
            bent = (w @ self.frame.T @ self.frame)[:, :, None] * side.A
        else:
            b, A = in_frame(side, self.frame)
            if A is not None:
                bent = np.tensordot(w, A.T, 1)
        if b is not None:
            factors[1] = w @ b.T
        if bent is not None:
            factors[2] = np.einsum("jk,jkn->jn", w, bent)
        return b, factors, bent

    def _argument(self, x: Array) -> Array:
        return self.weights[:, :-1] @ ((x - self.centre) @ self.frame).T + self.weights[:, -1:]

    @abstractmethod
    def _series(self, x: Array, order: int) -> list[Array]:
        """s and its derivatives up to `order`, each of shape (activations, ridges, n)."""


@dataclass
class Ridges(RidgeBase):
    """Ridges with one of the usual activations."""

    activation: str

    kind = "ridges"

    def __len__(self) -> int:
        return len(self.weights)

    def _series(self, x: Array, order: int) -> list[Array]:
        z = torch.from_numpy(self._argument(x))
        return [
            term.numpy()[None] for term in activation_named(self.activation).derivatives(z, order)
        ]


@dataclass
class Profiles(RidgeBase):
    """Ridges whose activation is learned: each carries T_lowest ... T_highest of its argument.

    One such ridge is any smooth function of one direction. Plain ridges would have to share that
    direction and shrink their weights together, down a valley that LM follows slowly.
    """

    lowest: int
    highest: int

    kind = "profiles"

    def __len__(self) -> int:
        return len(self.weights) * (self.highest - self.lowest + 1)

    def _series(self, x: Array, order: int) -> list[Array]:
        table = chebyshev(self._argument(x), self.highest)
        series, derivative = [table[self.lowest :]], differentiation(self.highest)
        rows = derivative[self.lowest :]
        for _ in range(order):
            series.append(np.tensordot(rows, table, 1))
            rows = rows @ derivative
        return series


def random_weights(count: int, dim: int, scale: float, rng: np.random.Generator) -> Array:
    """Weights of typical length `scale` in all directions, with biases across the frame."""
    w = rng.standard_normal((count, dim)) * scale / np.sqrt(dim)
    return np.column_stack([w, rng.uniform(-1, 1, count) * max(scale, np.pi / 2)])
