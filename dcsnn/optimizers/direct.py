"""One linear solve for the read-out. The hidden neurons stay as they were drawn."""

import torch
from pydantic import PositiveFloat, PositiveInt
from torch import Tensor

from dcsnn.arrays import Mask
from dcsnn.networks.base import LeastSquares
from dcsnn.optimizers.base import Descent
from dcsnn.optimizers.readout import Readout, ReadoutOptimizer


class Direct(ReadoutOptimizer):
    """The option `direct`. `ridge` is relative to the norm of each neuron's column."""

    name = "direct"

    max_iterations: PositiveInt = 1
    ridge: PositiveFloat = 1e-14

    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        assert linear is not None
        return _Descent(system, p, linear.numpy(), self.ridge)


class _Descent(Descent):
    def __init__(self, system: LeastSquares, p: Tensor, linear: Mask, ridge: float) -> None:
        super().__init__(system, p)
        self._linear, self._ridge = linear, ridge

    def step(self) -> str:
        self.p = torch.from_numpy(Readout(self.system, self.p.numpy(), self._linear, self._ridge).p)
        self.residual = self.system.residual(self.p)
        return "solved for the read-out"
