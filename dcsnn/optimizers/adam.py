"""Adam (Kingma and Ba) on the full batch."""

import numpy as np
from pydantic import PositiveFloat, PositiveInt
from torch import Tensor, from_numpy

from dcsnn.networks.base import LeastSquares
from dcsnn.optimizers.base import Descent, Optimizer
from dcsnn.optimizers.blocks import residual_and_gradient
from dcsnn.progress import State

_MEAN, _SQUARE, _EPSILON = 0.9, 0.999, 1e-8  # the usual beta_1, beta_2 and epsilon


class Adam(Optimizer):
    """The learning rate falls geometrically to its final value over `max_iterations`."""

    name = "adam"

    max_iterations: PositiveInt = 50_000
    learning_rate: PositiveFloat = 1e-2
    final_learning_rate: PositiveFloat = 1e-4

    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        return _Descent(self, system, p)

    def memory(self, rows: int, parameters: int) -> int:
        return 8 * 10 * parameters


class _Descent(Descent):
    """Written out because `torch.optim` costs more per step than a small network's gradient."""

    def __init__(self, options: Adam, system: LeastSquares, p: Tensor) -> None:
        super().__init__(system, p)
        self._options, self._steps = options, 0
        self._gradient = residual_and_gradient(system, p)[1].numpy()
        self._mean, self._square = np.zeros(len(p)), np.zeros(len(p))

    def step(self) -> str | None:
        rate, self._steps = self._rate(), self._steps + 1
        with np.errstate(over="ignore", invalid="ignore"):
            self._mean = _MEAN * self._mean + (1 - _MEAN) * self._gradient
            self._square = _SQUARE * self._square + (1 - _SQUARE) * self._gradient**2
            size = np.sqrt(self._square / (1 - _SQUARE**self._steps)) + _EPSILON
            move = rate / (1 - _MEAN**self._steps) * self._mean / size
            self.p = from_numpy(self.p.numpy() - move)
            self.residual, gradient = residual_and_gradient(self.system, self.p)
        self._gradient = gradient.numpy()
        return None

    def _rate(self) -> float:
        first, last = self._options.learning_rate, self._options.final_learning_rate
        return float(first * (last / first) ** (self._steps / self._options.max_iterations))

    def metrics(self) -> dict[str, float]:
        return {"learning_rate": self._rate()}

    def state(self) -> State:
        moments = {"gradient": self._gradient, "mean": self._mean, "square": self._square}
        return super().state() | moments | {"steps": self._steps}

    def load(self, state: State) -> None:
        super().load(state)
        self._gradient, self._mean, self._square = state["gradient"], state["mean"], state["square"]
        self._steps = state["steps"]
