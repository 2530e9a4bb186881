"""The residual of one hidden layer and its derivatives, in closed form.

Neuron j has weights w_j, of which v_j act on the inputs that vary in space. With s_k the k-th
derivative of the activation at w_j . input, an entry's operator turns the neuron into

    G_j = a s_0 + (b . v_j) s_1 + (v_j' A v_j) s_2,

and the entry is sum_j c_j G_j + a c_0. With H_j the same sum over s_1, s_2 and s_3,

    d/dc_j = G_j,    d/dw_j = c_j (H_j input + s_1 b + 2 s_2 A v_j).

Arrays are (neurons, entries), so that every inner loop runs over the long axis. NumPy does the
views and products, where its overhead is lower; PyTorch the activation and fused multiply-adds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, from_numpy

from dcsnn.arrays import Array
from dcsnn.networks.activations import Activation
from dcsnn.networks.entries import Entries


class _Layer(NamedTuple):
    """The hidden layer at one p."""

    weights: Array  # (inputs, neurons)
    readout: Array  # (neurons,)
    bias: float
    inputs: Array  # (inputs, e)
    series: list[Tensor]  # s_0, s_1, ...


class ShallowSystem:
    """Rows as a function of p = (weights, read-out, its bias, and the labels if they train)."""

    def __init__(
        self, entries: Entries, labels: Array, trained: bool, neurons: int, activation: Activation
    ) -> None:
        self.entries, self.neurons, self.activation = entries, neurons, activation
        self.trained = trained
        self.inputs = np.vstack(
            [entries.x, labels.T[:, entries.region], np.ones_like(entries.region)]
        )
        self.spatial = len(entries.x)
        self.split = len(self.inputs) * neurons
        self.order = 2 if entries.A is not None else 1 if entries.b is not None else 0
        self.members = entries.region == np.arange(len(labels))[:, None] if trained else None

    def residual(self, p: Tensor) -> Tensor:
        """Left side less target, of shape (rows,)."""
        return self._residual(self._layer(p, self.order))

    def jacobian(self, p: Tensor) -> Tensor:
        """Of shape (rows, parameters), stored by columns as LAPACK wants it."""
        entries, m, end = self.entries, self.spatial, self.split + self.neurons
        layer = self._layer(p, self.order + 1)
        series, (factors, bent) = layer.series, self._factors(layer)
        columns = np.empty((len(p), len(entries.region)))
        _combine(series, factors, out=from_numpy(columns[self.split : end]))
        columns[end] = 0 if entries.a is None else entries.a

        readout = from_numpy(layer.readout[:, None])
        slope = _combine(series[1:], factors).mul_(readout)
        by_weight = columns[: self.split].reshape(len(layer.inputs), self.neurons, -1)
        torch.mul(from_numpy(layer.inputs[:, None]), slope, out=from_numpy(by_weight))
        spatial = from_numpy(by_weight[:m])
        if entries.b is not None:
            spatial.addcmul_(from_numpy(entries.b[:, None]), series[1] * readout)
        if bent is not None:
            spatial.addcmul_(from_numpy(bent), series[2] * readout, value=2)
        elif entries.A is not None:
            weighted = from_numpy((layer.weights[:m] * layer.readout)[:, :, None])
            spatial.addcmul_(weighted, series[2] * from_numpy(entries.A), value=2)
        if self.members is not None:
            by_label = self.members[:, None] * (layer.weights[m:-1] @ slope.numpy())
            columns[end + 1 :] = by_label.reshape(-1, len(entries.region))
        return from_numpy(entries.fold(columns).T)

    def vjp(self, p: Tensor) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
        """The residual and the map y -> J'y, which costs as little because J is never formed."""
        entries, m = self.entries, self.spatial
        layer = self._layer(p, self.order + 1)
        series, (factors, bent) = layer.series, self._factors(layer)
        design, slope = _combine(series, factors).numpy(), _combine(series[1:], factors).numpy()

        def pull_back(vector: Tensor) -> Tensor:
            y = entries.unfold(vector.numpy())
            by_weight = (layer.inputs * y) @ slope.T
            if entries.b is not None:
                by_weight[:m] += (entries.b * y) @ series[1].numpy().T
            if bent is not None:
                by_weight[:m] += 2 * (bent * series[2].numpy()) @ y
            elif entries.A is not None:
                by_weight[:m] += 2 * layer.weights[:m] * (series[2].numpy() @ (entries.A * y))
            by_bias = np.zeros(1) if entries.a is None else entries.a[None] @ y
            parts = [(by_weight * layer.readout).ravel(), design @ y, by_bias]
            if self.members is not None:
                by_label = (layer.weights[m:-1] * layer.readout) @ slope
                parts.append(((self.members * y) @ by_label.T).ravel())
            return from_numpy(np.concatenate(parts))

        return self._residual(layer), pull_back

    def _layer(self, p: Tensor, order: int) -> _Layer:
        flat, inputs, end = p.numpy(), self.inputs, self.split + self.neurons
        weights = flat[: self.split].reshape(-1, self.neurons)
        if self.members is not None:
            inputs = inputs.copy()
            labels = flat[end + 1 :].reshape(len(self.members), -1)
            inputs[self.spatial : -1] = labels[self.entries.region].T
        series = self.activation.derivatives(from_numpy(weights.T.dot(inputs)), order)
        return _Layer(weights, flat[self.split : end], flat[end], inputs, series)

    def _residual(self, layer: _Layer) -> Tensor:
        """Sum over the neurons first, so that only u and its derivatives meet the coefficients."""
        entries, c, series = self.entries, layer.readout, layer.series
        v = layer.weights[: self.spatial]
        cv = c * v
        values = np.zeros(len(entries.region))
        if entries.a is not None:
            values += entries.a * (c.dot(series[0].numpy()) + layer.bias)
        if entries.b is not None:
            values += np.add.reduce(entries.b * cv.dot(series[1].numpy()))
        if entries.A is not None and entries.A.ndim == 1:
            values += entries.A * np.add.reduce(cv * v).dot(series[2].numpy())
        elif entries.A is not None:
            values += np.einsum("kle,kle->e", entries.A, (cv[:, None] * v) @ series[2].numpy())
        return from_numpy(entries.fold(values) - entries.target)

    def _factors(self, layer: _Layer) -> tuple[dict[int, Array], Array | None]:
        """What multiplies each s_k in G; and A v, of shape (spatial, neurons, e), for a full A."""
        entries, v = self.entries, layer.weights[: self.spatial]
        factors, bent = {}, None
        if entries.a is not None:
            factors[0] = entries.a
        if entries.b is not None:
            factors[1] = v.T.dot(entries.b)
        if entries.A is not None and entries.A.ndim == 1:
            factors[2] = np.add.reduce(v * v)[:, None].dot(entries.A[None])
        elif entries.A is not None:
            bent = v.T @ entries.A
            factors[2] = np.einsum("kj,kje->je", v, bent)
        return factors, bent


def _combine(series: list[Tensor], factors: dict[int, Array], out: Tensor | None = None) -> Tensor:
    """The sum of factors[k] * series[k]: G for the series from s_0, H for that from s_1."""
    (k, factor), *rest = factors.items()
    total = torch.mul(series[k], from_numpy(factor), out=out)
    for k, factor in rest:
        total.addcmul_(series[k], from_numpy(factor))
    return total
