"""Levenberg-Marquardt, with corrections that bend each step along the valley of the loss.

A step s minimises |r + J s|^2 + mu |D s|^2. Networks have narrow curved valleys, so the straight
step soon leaves the valley, though its direction is good. The true residual at p + s shows what the
linear model missed; solving again for that, with the same factors, pulls the step back in. The
first such correction is geodesic acceleration, the later ones are of higher order, and each costs
one residual rather than a Jacobian and a factorisation.
"""

from typing import Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from torch import Tensor, from_numpy

from dcsnn.arrays import Array
from dcsnn.networks.base import LeastSquares
from dcsnn.optimizers.base import Descent, Optimizer
from dcsnn.optimizers.blocks import Blocks
from dcsnn.optimizers.damping.base import Damping, Trial
from dcsnn.optimizers.damping.gain_ratio import GainRatio
from dcsnn.optimizers.steps import KEPT_BYTES, Step, SvdStep, TallStep, WideStep
from dcsnn.progress import State

_GOOD_ENOUGH = 0.9  # the share of the predicted fall at which a step needs no more correction
_LEAST_DAMPING = 1e-40
_NEGLIGIBLE = 1e-13  # a predicted fall below this share of the loss is lost in its rounding


class LevenbergMarquardt(Optimizer):
    """The option `lm`. D is 1 but for the read-out, which can move further as r is linear in it."""

    name = "lm"

    max_iterations: PositiveInt = 500
    damping: Damping = GainRatio()
    solver: Literal["auto", "svd"] = "auto"
    corrections: NonNegativeInt = 8
    readout_damping: PositiveFloat = 0.01
    patience: PositiveInt | None = 50

    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        return _Descent(self, system, p, linear)

    def memory(self, rows: int, parameters: int) -> int:
        if self.solver == "svd" or parameters > rows:
            return 8 * 5 * rows * parameters
        return 8 * 10 * parameters**2 + min(8 * rows * parameters, KEPT_BYTES)

    def restart_after(self) -> int | None:
        return self.patience


class _Descent(Descent):
    def __init__(
        self, options: LevenbergMarquardt, system: LeastSquares, p: Tensor, linear: Tensor | None
    ) -> None:
        super().__init__(system, p)
        self._options, self._curvature = options, 0.0
        self._blocks = (
            system if isinstance(system, Blocks) else Blocks([system], [len(self.residual)])
        )
        self._scaling = np.ones(len(p))
        if linear is not None:
            self._scaling[linear.numpy()] = options.readout_damping**0.5
        self._mu = options.damping.first(float(self.residual @ self.residual))
        self._steps = 0

    def step(self) -> str | None:
        """Raise the damping until a step lowers the loss, and take that step."""
        rule, residual = self._options.damping, self.residual.numpy()
        loss, model = float(residual.dot(residual)), self._linearise(residual)
        mu, failures = max(self._mu, _LEAST_DAMPING), 0
        with np.errstate(over="ignore", invalid="ignore"):
            while np.isfinite(mu):
                model.damp(mu)
                step = model.improve(np.zeros(len(self.p)), residual)
                scaled = self._scaling * step
                predicted = float(mu * scaled.dot(scaled) - model.gradient(residual).dot(step))
                if 0 <= predicted <= _NEGLIGIBLE * loss and failures:
                    break
                p, after, new_loss = self._corrected(model, step, loss - _GOOD_ENOUGH * predicted)
                if new_loss < loss:
                    self.p, self.residual, self._curvature = p, after, model.curvature
                    self._steps += 1
                    gain = (loss - new_loss) / predicted if predicted > 0 else 0.0
                    self._mu = rule.next(Trial(self._steps, self._mu, mu, new_loss, gain))
                    return None
                failures += 1
                mu = rule.raised(mu, failures)
        return "no step lowers the loss any further"

    def _linearise(self, residual: Array) -> Step:
        if self._options.solver == "svd":
            return SvdStep(self.system.jacobian(self.p), self._scaling)
        if len(self.p) > len(self.residual):
            return WideStep(self.system.jacobian(self.p), self._scaling)
        return TallStep(self._blocks, self.p, residual, self._scaling, self._curvature)

    def _corrected(self, model: Step, step: Array, goal: float) -> tuple[Tensor, Tensor, float]:
        """Correct the step while that lowers the loss: the point, its residual and its loss."""
        best = self._try(step)
        for _ in range(self._options.corrections):
            if not best[2] > goal:
                break
            step = model.improve(step, best[1].numpy())
            trial = self._try(step)
            if not trial[2] < best[2]:
                break
            best = trial
        return best

    def _try(self, step: Array) -> tuple[Tensor, Tensor, float]:
        p = from_numpy(self.p.numpy() + step)
        residual = self.system.residual(p)
        values = residual.numpy()
        return p, residual, float(values.dot(values))

    def metrics(self) -> dict[str, float]:
        return {"damping": self._mu}

    def state(self) -> State:
        return super().state() | {
            "mu": self._mu,
            "steps": self._steps,
            "curvature": self._curvature,
        }

    def load(self, state: State) -> None:
        super().load(state)
        self._mu, self._steps, self._curvature = state["mu"], state["steps"], state["curvature"]
