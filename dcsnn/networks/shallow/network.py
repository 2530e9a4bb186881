"""One hidden layer on the point and on what tells its region."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor, nn

from dcsnn.arrays import Array
from dcsnn.networks.activations import activation_named
from dcsnn.networks.base import LeastSquares
from dcsnn.networks.entries import Entries, sides_of
from dcsnn.networks.framed import FramedNetwork
from dcsnn.networks.shallow.system import ShallowSystem
from dcsnn.rows import Rows

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry


class ShallowNetwork(FramedNetwork):
    """u = readout . activation(weights' (x, label, 1)) + bias.

    `labels` has one row per region. With the paper's single column, that makes (d + 3) N + 1
    parameters. Labels given as an `nn.Parameter` are trained too.
    """

    def __init__(
        self,
        options: dict[str, Any],
        geometry: "Geometry",
        weights: Array,
        readout: Array,
        labels: Tensor,
    ) -> None:
        super().__init__(options, geometry)
        self.activation = activation_named(options["activation"])
        self.weights = nn.Parameter(torch.tensor(weights))  # (inputs, neurons)
        self.readout = nn.Parameter(torch.tensor(readout))
        self.bias = nn.Parameter(torch.zeros(1, dtype=torch.float64))
        self.labels = labels

    def forward(self, x: Tensor, region: int) -> Tensor:
        """The field in the frame, at the inputs x of shape (..., m) that vary in space."""
        m = x.shape[-1]
        offsets = self.labels[region] @ self.weights[m:-1] + self.weights[-1]
        return self.activation(x @ self.weights[:m] + offsets) @ self.readout + self.bias[0]

    @property
    def linear(self) -> Tensor:
        index = torch.arange(len(self.flat())) - self.weights.numel()
        return (index >= 0) & (index <= len(self.readout))

    def bind(self, rows: Sequence[Rows]) -> LeastSquares:
        if self.options["autodiff"]:
            return super().bind(rows)
        labels, trained = self.labels.detach().numpy(), self.labels.requires_grad
        return ShallowSystem(
            self.entries(rows), labels, trained, len(self.readout), self.activation
        )


class DistanceNetwork(ShallowNetwork):
    """The inputs are x and the distance s(x) to the interface, so u can kink there but not jump.

    By the chain rule a row in x is a row in (x, s), with T = (I, grad s):
    b becomes (b, b . grad s + A : hess s), and A becomes T' A T.
    """

    def gradients(self, x: Array, region: int) -> Array:
        partial = super().gradients(x, region)
        slope = self.geometry.interface_distance(x, region)[1]
        return partial[:, :-1] + partial[:, -1:] * slope

    def inputs(self, x: Array, region: int) -> Array:
        distance = self.geometry.interface_distance(x, region)[0]
        return np.column_stack([self.frame.points(x), distance / self.frame.length])

    def entries(self, rows: Sequence[Rows]) -> Entries:
        entries, length = super().entries(rows), self.frame.length
        parts = [self.geometry.interface_distance(b.x, side.region) for b, side in sides_of(rows)]
        distance, slope, bend = (np.concatenate(column).T for column in zip(*parts, strict=True))
        x = np.vstack([entries.x, distance / length])
        b = np.zeros_like(slope) if entries.b is None else entries.b
        b = np.vstack([b, (b * slope).sum(axis=0)])
        if entries.A is None:
            return replace(entries, x=x, b=None if entries.b is None else b)
        eye = np.broadcast_to(np.eye(len(slope))[:, :, None], bend.shape)
        A = eye * entries.A if entries.A.ndim == 1 else entries.A
        b[-1] += (A * bend).sum(axis=(0, 1)) * length
        T = np.concatenate([eye, slope[:, None]], axis=1)
        return replace(entries, x=x, b=b, A=np.einsum("kie,kle,lje->ije", T, A, T))
