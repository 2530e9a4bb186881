"""A schedule that is fixed beforehand."""

from pydantic import Field, PositiveFloat

from dcsnn.optimizers.damping.base import Damping, Trial


class Geometric(Damping):
    """mu = max(initial * decay^k, floor) at step k. Failed steps raise it for that step only."""

    name = "geometric"

    initial: PositiveFloat = 1e-3
    decay: float = Field(0.9, gt=0, le=1)
    floor: PositiveFloat = 1e-20

    def first(self, loss: float) -> float:
        return self.initial

    def next(self, trial: Trial) -> float:
        return max(trial.planned * self.decay, self.floor)
