"""Nielsen's rule."""

from pydantic import Field, PositiveFloat

from dcsnn.optimizers.damping.base import Damping, Trial


class GainRatio(Damping):
    """mu *= max(1 / lower, 1 - (2 gain - 1)^3): lower after a gain above 1/2, else higher."""

    name = "gain_ratio"

    initial: PositiveFloat = 1e-3
    lower: float = Field(2.5, ge=1)

    def first(self, loss: float) -> float:
        return self.initial

    def next(self, trial: Trial) -> float:
        return trial.used * max(1 / self.lower, 1 - (2 * min(trial.gain, 1) - 1) ** 3)
