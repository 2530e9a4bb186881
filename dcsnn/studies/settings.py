"""The keys under `study` in the config."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from pydantic import Field, field_validator, model_validator

from dcsnn.errors import suggestion
from dcsnn.options import Options

Value = bool | int | float | str | None
Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]

OBJECTIVES = ("error", "validation_residual", "train_seconds", "n_parameters")
GRID_POINTS = 3


class Parameter(Options):
    """A config key or group to search, over `choices` or from `low` to `high`.

    It takes part only where each key or group in `when` has the value, or one of those, given.
    """

    key: str
    choices: Annotated[list[Value], Field(min_length=1)] | None = None
    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    step: Annotated[int | float, Field(gt=0)] | None = None
    when: dict[str, list[Value] | Value] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if (self.low is None, self.high is None) != (self.choices is not None,) * 2:
            raise ValueError("give either choices, or low and high")
        self.distribution()
        return self

    def distribution(self) -> BaseDistribution:
        """A range whose bounds and step are all integers holds integers only."""
        if self.low is None or self.high is None:
            return CategoricalDistribution(self.choices or ())
        step = self.step or 1
        if isinstance(self.low, int) and isinstance(self.high, int) and isinstance(step, int):
            return IntDistribution(self.low, self.high, self.log, step)
        return FloatDistribution(self.low, self.high, self.log, self.step)

    def grid(self, most: int) -> list[Value]:
        """The choices, the steps (cut off after `most`), or else both ends and the middle."""
        if self.low is None or self.high is None:
            return list(self.choices or ())
        if self.step is None:
            values = (np.geomspace if self.log else np.linspace)(self.low, self.high, GRID_POINTS)
        else:
            steps = math.floor((self.high - self.low) / self.step + 1e-9)
            values = self.low + self.step * np.arange(min(steps + 1, most), dtype=np.float64)
        if isinstance(self.distribution(), IntDistribution):
            return list(dict.fromkeys(round(value) for value in values))
        return list(dict.fromkeys(float(f"{value:.14g}") for value in values))

    def can_record(self, value: Any) -> bool:
        """Whether Optuna can store this value. It takes numbers beyond the range too."""
        if self.choices is not None:
            return value in self.choices
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return is_number and (value > 0 or not self.log)


class StudySettings(Options):
    """conf/study/default.yaml holds the defaults and says what each key means."""

    name: str
    trials: Positive
    workers: Positive
    storage: str | None
    sampler: Literal["tpe", "random", "grid"]
    pruner: Literal["median", "none"]
    objectives: Annotated[list[str], Field(min_length=1)]
    seeds: Positive
    confirm_seeds: Count
    launcher: Literal["local", "slurm"]
    slurm: dict[str, Any]
    space: Annotated[dict[str, Parameter], Field(min_length=1)]

    @field_validator("name", mode="before")
    @classmethod
    def _names_a_folder(cls, value: Any) -> str:
        name = str(value)
        fits = 0 < len(name.encode()) <= 200 and name not in (".", "..")
        if not (fits and name.isprintable()) or {"/", "\\"} & set(name):
            raise ValueError(f"{name!r} cannot name a folder; use a short line without slashes")
        return name

    @field_validator("space", mode="before")
    @classmethod
    def _keys_default_to_names(cls, space: Any) -> Any:
        if not isinstance(space, dict):
            return space
        return {n: {"key": n} | one if isinstance(one, dict) else one for n, one in space.items()}

    @field_validator("objectives")
    @classmethod
    def _can_select(cls, names: list[str]) -> list[str]:
        for name in names:
            if name.startswith("loss"):
                raise ValueError(f"{name} would reward small weights alpha; use error")
            if name.startswith("error_"):
                raise ValueError(
                    f"{name} is measured on test points, which never select; use error"
                )
            if name not in OBJECTIVES:
                raise ValueError(f"no objective {name}; {suggestion(name, OBJECTIVES)}")
        return list(dict.fromkeys(names))
