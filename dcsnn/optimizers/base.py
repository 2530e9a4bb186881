"""What training asks of an optimizer."""

from abc import ABC, abstractmethod

import torch
from pydantic import NonNegativeFloat, PositiveInt
from torch import Tensor

from dcsnn.networks.base import LeastSquares, NetworkOptions
from dcsnn.options import Choice
from dcsnn.progress import State


class Descent(ABC):
    """One minimisation of |residual(p)|^2 from one starting point.

    Training calls `step` once an iteration and then reads `p`, `residual` and `metrics()`. It
    keeps the best `p` itself, so a step must replace these tensors, never write into them. To
    resume, it starts a new descent and hands `load` what `state` gave.
    """

    def __init__(self, system: LeastSquares, p: Tensor) -> None:
        self.system = system
        self.p = p
        self.residual = system.residual(p)

    @abstractmethod
    def step(self) -> str | None:
        """Take one step. Return None to go on, or the reason why no more steps can help."""

    def metrics(self) -> dict[str, float]:
        """Figures to log beside the loss."""
        return {}

    def state(self) -> State:
        """All that the next step depends on."""
        return {"p": self.p.numpy(), "residual": self.residual.numpy()}

    def load(self, state: State) -> None:
        """Go on from a saved state."""
        self.p, self.residual = torch.tensor(state["p"]), torch.tensor(state["residual"])


class Optimizer(Choice):
    """The config group `optimizer`."""

    max_iterations: PositiveInt = 1000
    stop_loss: NonNegativeFloat = 0.0

    @abstractmethod
    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        """Begin at p. `linear` marks the parameters in which the residual is affine, if known."""

    def check(self, network: NetworkOptions) -> None:
        """Raise InputError if this optimizer cannot train that network."""

    def memory(self, rows: int, parameters: int) -> int:
        """The bytes that a descent needs: by default, a few copies of the whole Jacobian."""
        return 8 * parameters * (3 * rows + parameters)

    def restart_after(self) -> int | None:
        """The iterations without progress after which training begins anew, if it ever does."""
        return None
