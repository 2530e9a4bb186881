"""Activation functions with their derivatives in closed form.

A second-order equation needs two derivatives for its residual and a third for its Jacobian.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, ClassVar

import torch
from pydantic import AfterValidator
from torch import Tensor

from dcsnn.errors import suggestion


class Activation(ABC):
    """A smooth function of one variable. A subclass is selectable by its `name`."""

    name: ClassVar[str]
    width: ClassVar[float] = 1.0  # the length over which it bends; initial weights scale with it

    @abstractmethod
    def series(self, z: Tensor) -> Iterator[Tensor]:
        """Yield the value and the first three derivatives, computing each only when asked."""

    def __call__(self, z: Tensor) -> Tensor:
        return next(self.series(z))

    def derivatives(self, z: Tensor, order: int) -> list[Tensor]:
        """The value and the derivatives up to `order`, each of the shape of z."""
        return list(islice(self.series(z), order + 1))


class Sigmoid(Activation):
    """s = 1 / (1 + exp(-z)), with s' = s - s^2, s'' = s' (1 - 2 s) and s''' = s' (1 - 6 s')."""

    name = "sigmoid"
    width = 2.0

    def series(self, z: Tensor) -> Iterator[Tensor]:
        yield (s := torch.sigmoid(z))
        yield (slope := torch.addcmul(s, s, s, value=-1))
        yield torch.addcmul(slope, slope, s, value=-2)
        yield torch.addcmul(slope, slope, slope, value=-6)


class Tanh(Activation):
    """t = tanh(z), with t' = 1 - t^2, t'' = -2 t t' and t''' = t' (4 - 6 t')."""

    name = "tanh"

    def series(self, z: Tensor) -> Iterator[Tensor]:
        yield (t := torch.tanh(z))
        yield (slope := 1 - t * t)
        yield -2 * t * slope
        yield slope * (4 - 6 * slope)


class Sine(Activation):
    """sin(z)."""

    name = "sine"

    def series(self, z: Tensor) -> Iterator[Tensor]:
        yield (sine := torch.sin(z))
        yield (cosine := torch.cos(z))
        yield -sine
        yield -cosine


def activation_named(name: str) -> Activation:
    """The activation that `network.activation` names."""
    known = {kind.name: kind for kind in Activation.__subclasses__()}
    if name not in known:
        raise ValueError(f"no activation {name}; {suggestion(name, known)}")
    return known[name]()


# The type of an `activation` key in a network's options.
ActivationName = Annotated[str, AfterValidator(lambda name: activation_named(name).name)]
