"""Deep networks to compare with: one per region (`piecewise`), or one for all (`mlp`)."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import torch
from numpy.random import Generator
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from dcsnn.networks.activations import ActivationName, activation_named
from dcsnn.networks.framed import FramedNetwork, FramedOptions, scalar_labels

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry
    from dcsnn.problem import Problem


class _Perceptron(nn.Module):
    """Fully connected layers with Glorot's initial weights: (..., inputs) -> (...,)."""

    def __init__(self, inputs: int, options: dict[str, Any], rng: Generator) -> None:
        super().__init__()
        self.activation = activation_named(options["activation"])
        widths = [inputs, *[options["neurons"]] * options["layers"], 1]
        self.weights, self.biases = nn.ParameterList(), nn.ParameterList()
        for shape in pairwise(widths):
            spread = self.activation.width * (2 / sum(shape)) ** 0.5
            self.weights.append(torch.from_numpy(rng.normal(0, spread, shape)))
            self.biases.append(torch.from_numpy(rng.normal(0, spread, shape[1])))

    def forward(self, x: Tensor) -> Tensor:
        for depth, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            x = (self.activation(x) if depth else x) @ weight + bias
        return x[..., 0]


class _PerRegion(FramedNetwork):
    def __init__(self, options: dict[str, Any], geometry: "Geometry", rng: Generator) -> None:
        super().__init__(options, geometry)
        self.pieces = nn.ModuleList(_Perceptron(geometry.dim, options, rng) for _ in geometry.names)

    def forward(self, x: Tensor, region: int) -> Tensor:
        return self.pieces[region].forward(x)  # type: ignore[no-any-return]


class _Shared(FramedNetwork):
    def __init__(self, options: dict[str, Any], geometry: "Geometry", rng: Generator) -> None:
        super().__init__(options, geometry)
        self.labels = torch.from_numpy(scalar_labels(len(geometry.names))[:, : options["label"]])
        self.net = _Perceptron(geometry.dim + options["label"], options, rng)

    def forward(self, x: Tensor, region: int) -> Tensor:
        label = self.labels[region].expand(*x.shape[:-1], -1)
        return self.net.forward(torch.cat([x, label], dim=-1))


class Deep(FramedOptions):
    """`layers` hidden layers of `neurons` each."""

    neurons: PositiveInt = 10
    activation: ActivationName = "tanh"
    layers: int = Field(2, ge=1, le=1000)

    def size_of_one(self, inputs: int) -> int:
        """The parameters of one perceptron."""
        return (inputs + 2 + (self.layers - 1) * (self.neurons + 1)) * self.neurons + 1


class Piecewise(Deep):
    """One deep network per region, tied by the jump conditions: the paper's comparator."""

    name = "piecewise"

    def size(self, problem: "Problem") -> int:
        return len(problem.geometry.names) * self.size_of_one(problem.dim)

    def create(self, geometry: "Geometry", rng: Generator) -> FramedNetwork:
        return _PerRegion(self.model_dump(), geometry, rng)


class Mlp(Deep):
    """One network for all regions. Without `label` it is smooth, and shows what that costs."""

    name = "mlp"

    label: bool = False

    def size(self, problem: "Problem") -> int:
        return self.size_of_one(problem.dim + self.label)

    def create(self, geometry: "Geometry", rng: Generator) -> FramedNetwork:
        return _Shared(self.model_dump(), geometry, rng)
