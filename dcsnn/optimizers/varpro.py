"""Variable projection: Levenberg-Marquardt on the hidden parameters alone.

For any hidden parameters h the best read-out c(h) is one linear solve, which leaves the residual
r(h) = P(h) r0(h), with P the projector off the neurons' span. Its Jacobian is taken as P dr/dh at
fixed c (Kaufman's form); the term left out is of the size of the residual. Each step costs more
than a joint one, but the narrow valleys between read-out and weights are gone.
"""

import numpy as np
import torch
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from torch import Tensor

from dcsnn.arrays import Array, Mask
from dcsnn.networks.base import LeastSquares
from dcsnn.optimizers.base import Descent
from dcsnn.optimizers.damping.base import Damping
from dcsnn.optimizers.damping.gain_ratio import GainRatio
from dcsnn.optimizers.lm import LevenbergMarquardt
from dcsnn.optimizers.readout import Readout, ReadoutOptimizer
from dcsnn.progress import State


class VariableProjection(ReadoutOptimizer):
    """The option `varpro`. `ridge` is relative to the norm of each neuron's column."""

    name = "varpro"

    max_iterations: PositiveInt = 100
    damping: Damping = GainRatio()
    corrections: NonNegativeInt = 2
    ridge: PositiveFloat = 1e-12

    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        assert linear is not None
        return _Descent(self, system, p, linear.numpy())


class _Projected:
    """The residual as a function of the hidden parameters."""

    def __init__(self, system: LeastSquares, linear: Mask, ridge: float) -> None:
        self._system, self._linear, self._ridge = system, linear, ridge
        self._recent: list[tuple[Array, Readout]] = []

    def readout(self, hidden: Tensor) -> Readout:
        """The step that LM takes is one of its last two trials, so two are kept."""
        for known, readout in self._recent:
            if np.array_equal(known, hidden.numpy()):
                return readout
        p = np.zeros(len(self._linear))
        p[~self._linear] = hidden.numpy()
        readout = Readout(self._system, p, self._linear, self._ridge)
        self._recent = [*self._recent[-1:], (hidden.numpy().copy(), readout)]
        return readout

    def residual(self, p: Tensor) -> Tensor:
        return torch.from_numpy(self.readout(p).residual)

    def jacobian(self, p: Tensor) -> Tensor:
        readout = self.readout(p)
        whole = self._system.jacobian(torch.from_numpy(readout.p)).numpy()
        return torch.from_numpy(readout.project(whole.T[~self._linear].T))


class _Descent(Descent):
    def __init__(
        self, options: VariableProjection, system: LeastSquares, p: Tensor, linear: Mask
    ) -> None:
        self._projected = _Projected(system, linear, options.ridge)
        inner = LevenbergMarquardt(damping=options.damping, corrections=options.corrections)
        self._inner = inner.start(self._projected, torch.from_numpy(p.numpy()[~linear]))
        super().__init__(system, torch.from_numpy(self._projected.readout(self._inner.p).p))

    def step(self) -> str | None:
        ended = self._inner.step()
        self.p = torch.from_numpy(self._projected.readout(self._inner.p).p)
        self.residual = self.system.residual(self.p)
        return ended

    def metrics(self) -> dict[str, float]:
        return self._inner.metrics()

    def state(self) -> State:
        return super().state() | {"inner": self._inner.state()}

    def load(self, state: State) -> None:
        super().load(state)
        self._inner.load(state["inner"])
