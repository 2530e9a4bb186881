"""Turn a torch module into a network in the user's units."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from pydantic import PositiveInt
from torch import Tensor

from dcsnn.arrays import Array
from dcsnn.networks.activations import ActivationName
from dcsnn.networks.autodiff import AutodiffSystem
from dcsnn.networks.base import LeastSquares, Network, NetworkOptions
from dcsnn.networks.entries import Entries
from dcsnn.networks.frame import Frame
from dcsnn.rows import Rows

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry
    from dcsnn.problem import Problem

_CHUNK = 2**16  # neurons times points evaluated at once


class FramedNetwork(Network):
    """Any torch module with `forward(x, region)`, from points (..., d) in the frame to (...,).

    That is all a subclass has to write: torch.func supplies the derivatives. Its options and the
    geometry fix its structure, so a model file holds only those and the numbers.
    """

    def __init__(self, options: dict[str, Any], geometry: "Geometry") -> None:
        super().__init__()
        self.options, self.geometry, self.frame = options, geometry, Frame.around(geometry)

    def field(self, p: Tensor, x: Tensor, region: int) -> Tensor:
        """`forward` as a pure function of the flat parameters, for torch.func."""
        named = dict(self.named_parameters())
        parts = torch.split(p, [tensor.numel() for tensor in named.values()])
        given = {key: part.view_as(named[key]) for key, part in zip(named, parts, strict=True)}
        value: Tensor = torch.func.functional_call(self, given, (x, region))
        return value

    def values(self, x: Array, region: int) -> Array:
        with torch.no_grad():
            parts = [self(inputs, region) for inputs in self._chunks(x, region)]
        return np.asarray(self.frame.offset + self.frame.scale * torch.cat(parts).numpy())

    def gradients(self, x: Array, region: int) -> Array:
        parts: list[Tensor] = []
        with torch.enable_grad():
            for inputs in self._chunks(x, region):
                parts += torch.autograd.grad(self(inputs.requires_grad_(), region).sum(), inputs)
        return np.asarray(torch.cat(parts).numpy() * (self.frame.scale / self.frame.length))

    def bind(self, rows: Sequence[Rows]) -> LeastSquares:
        return AutodiffSystem(self.field, [self.entries([block]) for block in rows])

    def inputs(self, x: Array, region: int) -> Array:
        """What `forward` takes for points of shape (n, d)."""
        return self.frame.points(x)

    def entries(self, rows: Sequence[Rows]) -> Entries:
        """The rows, written for those inputs."""
        return Entries.of(rows, self.frame)

    def _chunks(self, x: Array, region: int) -> Sequence[Tensor]:
        inputs = torch.from_numpy(self.inputs(x, region))
        return torch.split(inputs, 1 + _CHUNK // self.options["neurons"])

    def set_units(self, offset: float, scale: float) -> None:
        self.frame = replace(self.frame, offset=offset, scale=scale)

    def shift(self, constant: float) -> None:
        self.frame = replace(self.frame, offset=self.frame.offset + constant)

    def export(self) -> dict[str, Any]:
        numbers = {"frame": asdict(self.frame), "parameters": self.flat().numpy()}
        return {"name": self.options["name"], "options": self.options, **numbers}


class FramedOptions(NetworkOptions):
    """The options of such a network."""

    neurons: PositiveInt = 40
    activation: ActivationName = "sigmoid"

    @abstractmethod
    def create(self, geometry: "Geometry", rng: np.random.Generator) -> FramedNetwork:
        """A new network with random initial parameters."""

    def build(self, problem: "Problem", rng: np.random.Generator) -> Network:
        return self.create(problem.geometry, rng)

    @classmethod
    def restore(cls, saved: dict[str, Any], geometry: "Geometry") -> Network:
        network = cls.parse(saved["options"], "network").create(geometry, np.random.default_rng(0))
        if saved["parameters"].shape != network.flat().shape:
            raise ValueError("the number of parameters does not match the network")
        network.frame = Frame(**saved["frame"])
        network.assign(torch.tensor(saved["parameters"]))
        return network


def scalar_labels(regions: int) -> Array:
    """The paper's z, of shape (regions, 1): evenly spaced from -1 in the first to 1 in the last."""
    return np.linspace(-1.0, 1.0, regions)[:, None]
