"""Marquardt's rule."""

from pydantic import Field, PositiveFloat, PositiveInt

from dcsnn.optimizers.damping.base import Damping, Trial


class Factors(Damping):
    """Divide mu by `lower` after every `interval` steps; failed steps raise it by `higher`."""

    name = "factors"

    initial: PositiveFloat = 1e-3
    lower: float = Field(2.0, ge=1)
    interval: PositiveInt = 1

    def first(self, loss: float) -> float:
        return self.initial

    def next(self, trial: Trial) -> float:
        return trial.used if trial.number % self.interval else trial.used / self.lower
