"""Damping that vanishes with the residual."""

from pydantic import Field, PositiveFloat

from dcsnn.optimizers.damping.base import Damping, Trial


class Residual(Damping):
    """mu = factor * |r|^power. Failed steps raise it for that step only."""

    name = "residual"

    factor: PositiveFloat = 1e-2
    power: float = Field(2.0, gt=0, le=4)

    def first(self, loss: float) -> float:
        return float(self.factor * min(loss, 1e100) ** (self.power / 2))

    def next(self, trial: Trial) -> float:
        return self.first(trial.loss)
