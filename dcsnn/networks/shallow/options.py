"""The options `dcsnn`, `one_hot`, `embedding` and `distance`: how a point's region gets in."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
import torch
from numpy.random import Generator
from pydantic import PositiveFloat, PositiveInt
from torch import Tensor, nn

from dcsnn.errors import InputError
from dcsnn.geometry import EXTERIOR, Geometry, Patch
from dcsnn.networks.activations import activation_named
from dcsnn.networks.framed import FramedOptions, scalar_labels
from dcsnn.networks.shallow.network import DistanceNetwork, ShallowNetwork

if TYPE_CHECKING:
    from dcsnn.problem import Problem


class Dcsnn(FramedOptions):
    """The paper's network: the label is one number."""

    name = "dcsnn"
    has_read_out = True
    kind: ClassVar[type[ShallowNetwork]] = ShallowNetwork

    initial_scale: PositiveFloat = 0.25
    autodiff: bool = False

    def labels(self, regions: int, rng: Generator) -> Tensor:
        """Each region's label, of shape (regions, size)."""
        return torch.from_numpy(scalar_labels(regions))

    def extra_inputs(self, regions: int) -> int:
        """The inputs beyond x."""
        return 1

    def parameter_count(self, dim: int, regions: int) -> int:
        """Per neuron its weights, its bias and its read-out; and the read-out's bias."""
        return (dim + self.extra_inputs(regions) + 2) * self.neurons + 1

    def size(self, problem: "Problem") -> int:
        return self.parameter_count(problem.dim, len(problem.geometry.names))

    def create(self, geometry: Geometry, rng: Generator) -> ShallowNetwork:
        """Small weights, growing as N^(1/d) with the detail that N neurons can resolve.

        The regions take turns to have a neuron's bend at their own label.
        """
        regions, width = len(geometry.names), activation_named(self.activation).width
        labels = self.labels(regions, rng)
        inputs = geometry.dim + self.extra_inputs(regions) + 1
        spread = self.initial_scale * width * (self.neurons / 10) ** (1 / geometry.dim)
        weights = rng.normal(0, spread, (inputs, self.neurons))
        weights[-1] = rng.normal(0, 0.5 * width, self.neurons)
        if size := labels.shape[1]:
            home = labels.detach().numpy()[np.arange(self.neurons) % regions].T
            weights[-1 - size : -1] = 0.6 * width * home
            weights[-1] -= (weights[-1 - size : -1] * home).sum(axis=0)
        readout = rng.normal(0, 0.1, self.neurons)
        return self.kind(self.model_dump(), geometry, weights, readout, labels)


class OneHot(Dcsnn):
    """One input per region, so that no region lies between two others."""

    name = "one_hot"

    def labels(self, regions: int, rng: Generator) -> Tensor:
        return torch.eye(regions, dtype=torch.float64)

    def extra_inputs(self, regions: int) -> int:
        return regions


class Embedding(Dcsnn):
    """A trained vector per region: the freedom of one-hot labels with few inputs."""

    name = "embedding"

    label_size: PositiveInt = 2

    def labels(self, regions: int, rng: Generator) -> Tensor:
        directions = rng.normal(size=(regions, self.label_size))
        directions[:, :1] = scalar_labels(regions)
        return nn.Parameter(torch.from_numpy(directions))

    def extra_inputs(self, regions: int) -> int:
        return self.label_size

    def parameter_count(self, dim: int, regions: int) -> int:
        return super().parameter_count(dim, regions) + regions * self.label_size


class Distance(Dcsnn):
    """The distance to the interface in place of a label. The field is continuous by design."""

    name = "distance"
    kind = DistanceNetwork

    def labels(self, regions: int, rng: Generator) -> Tensor:
        return torch.empty((regions, 0), dtype=torch.float64)

    def check(self, problem: "Problem") -> None:
        for patch in problem.geometry.patches:
            if patch.outer != EXTERIOR and _jumps(problem, patch):
                raise InputError(
                    "network: distance gives a continuous u, but u jumps across the interface "
                    f"{problem.interface_name(patch.inner, patch.outer)}; use network=dcsnn"
                )


def _jumps(problem: "Problem", patch: Patch) -> bool:
    """Whether the data ask for a jump larger than the rounding of values that cancel."""
    rng = np.random.default_rng(0)
    x, normal, _ = patch.sample(32, rng)
    if problem.is_fit:
        jump = problem.exact(patch.outer, x) - problem.exact(patch.inner, x)
    else:
        rows = problem.interface_rows(patch.inner, patch.outer, x, normal)[0]
        if any(side.b is not None for side in rows.sides):  # a contact resistance
            return True
        jump = rows.target
    if not (jump.any() and problem.has_exact):
        return bool(jump.any())
    inside = problem.exact(patch.inner, problem.geometry.interior(32, rng, patch.inner))
    return bool(np.abs(jump).max() > 1e-9 * np.abs(inside).max())
