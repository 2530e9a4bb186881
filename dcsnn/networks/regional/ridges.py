"""Ridge neurons: an activation of one linear form each, with weights that can be trained."""

from dataclasses import dataclass

import numpy as np
import torch

from dcsnn.arrays import Array
from dcsnn.networks.activations import activation_named
from dcsnn.networks.regional.neurons import Neurons, in_frame
from dcsnn.rows import Side


@dataclass
class Ridges(Neurons):
    """s(w.y + bias) in y = (x - centre) @ frame. A row of `weights` is w, then the bias.

    A row of conditions sees `a s + (w.b) s' + (w'Aw) s''` of each neuron.
    """

    centre: Array
    frame: Array
    activation: str
    weights: Array

    kind = "ridges"

    def __len__(self) -> int:
        return len(self.weights)

    def _fill(self, x: Array, side: Side, out: Array) -> None:
        _, factors, _ = self._factors(x, side)
        series = self._series(x, max(factors, default=0))
        out[...] = sum(factor * series[order] for order, factor in factors.items())

    def weight_jacobian(self, x: Array, side: Side, readout: Array) -> Array:
        """The derivative of `matrix @ readout` by the flat weights, of shape (n, weights)."""
        b, factors, bent = self._factors(x, side)
        series = [readout[:, None] * s for s in self._series(x, max(factors, default=0) + 1)]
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

    def _series(self, x: Array, order: int) -> list[Array]:
        z = self.weights[:, :-1] @ ((x - self.centre) @ self.frame).T + self.weights[:, -1:]
        series = activation_named(self.activation).derivatives(torch.from_numpy(z), order)
        return [term.numpy() for term in series]


def random_weights(count: int, dim: int, scale: float, rng: np.random.Generator) -> Array:
    """Weights of typical length `scale` in all directions, with biases across the frame."""
    w = rng.standard_normal((count, dim)) * scale / np.sqrt(dim)
    return np.column_stack([w, rng.uniform(-1, 1, count) * max(scale, np.pi / 2)])
