"""What training, results and the model file ask of a network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
from torch import Tensor, nn

from dcsnn.arrays import Array
from dcsnn.options import Choice
from dcsnn.rows import Rows

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry
    from dcsnn.problem import Problem


class LeastSquares(Protocol):
    """Weighted rows as a function of the flat parameters p. The loss is |residual(p)|^2.

    A system may also have `vjp(p)`, giving the residual and a function y -> J'y, which optimizers
    then use in place of the Jacobian where they can.
    """

    def residual(self, p: Tensor) -> Tensor:
        """Left side less target, of shape (rows,), in the order of the blocks."""

    def jacobian(self, p: Tensor) -> Tensor:
        """The residual's derivative, of shape (rows, parameters)."""


class Network(nn.Module, ABC):
    """A smooth field per region, in float64 and in the user's own coordinates and units."""

    @abstractmethod
    def values(self, x: Array, region: int) -> Array:
        """One region's field at x of shape (n, d), also beyond that region's border."""

    @abstractmethod
    def gradients(self, x: Array, region: int) -> Array:
        """Its gradient, of shape (n, d)."""

    @abstractmethod
    def bind(self, rows: Sequence[Rows]) -> LeastSquares:
        """The rows as a function of the flat parameters."""

    @abstractmethod
    def export(self) -> dict[str, Any]:
        """JSON data and arrays for the model file: `name` picks the option that restores it."""

    @abstractmethod
    def shift(self, constant: float) -> None:
        """Add a constant to every region's field."""

    def flat(self) -> Tensor:
        """A copy of all parameters as one vector: the p of `bind`."""
        return nn.utils.parameters_to_vector(self.parameters()).detach()

    def assign(self, p: Tensor) -> None:
        """Set the parameters to a copy of such a vector."""
        nn.utils.vector_to_parameters(p.clone(), self.parameters())

    @property
    def linear(self) -> Tensor | None:
        """A mask of the flat parameters that make up the read-out, if the network has one."""
        return None

    def set_units(self, offset: float, scale: float) -> None:
        """Learn, before training, that u is about offset +- scale."""


class NetworkOptions(Choice):
    """The config group `network`."""

    has_read_out: ClassVar[bool] = False  # whether its networks give `linear`

    @abstractmethod
    def build(self, problem: "Problem", rng: np.random.Generator) -> Network:
        """A new network with random initial parameters."""

    @abstractmethod
    def size(self, problem: "Problem") -> int:
        """The number of parameters, or a bound on it, found without building anything."""

    def check(self, problem: "Problem") -> None:
        """Raise InputError if this network cannot represent that problem's solution."""

    @classmethod
    @abstractmethod
    def restore(cls, saved: dict[str, Any], geometry: "Geometry") -> Network:
        """The network that `Network.export` described."""
