"""The config group `optimizer/damping`."""

from abc import abstractmethod
from typing import NamedTuple

from pydantic import Field

from dcsnn.options import Choice


class Trial(NamedTuple):
    """An iteration that has found its step."""

    number: int  # of steps taken, this one included
    planned: float  # the damping that the rule asked for
    used: float  # the damping of the step: more than planned if steps failed before it
    loss: float  # after the step
    gain: float  # the fall of the loss over the fall that the linear model predicted


class Damping(Choice):
    """A rule keeps no state. Each iteration tries its mu, and calls `raised` until a step works."""

    higher: float = Field(2.0, ge=1.01)

    @abstractmethod
    def first(self, loss: float) -> float:
        """The damping of the first iteration."""

    @abstractmethod
    def next(self, trial: Trial) -> float:
        """The damping of the next one."""

    def raised(self, mu: float, failures: int) -> float:
        """The damping to try after that many steps have failed in a row. The factor doubles."""
        return mu * self.higher * 2.0 ** (failures - 1)
