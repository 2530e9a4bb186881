"""One trial: train on each seed, and average."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from dcsnn.progress import Callback, Status
from dcsnn.runs.config import solver_keys
from dcsnn.studies.plan import Problems
from dcsnn.training import TrainSettings, train

TRIAL_METRICS = (
    "validation_error",
    "validation_residual",
    "train_seconds",
    "n_parameters",
    "iterations",
)


@dataclass(frozen=True)
class Result:
    status: Status
    reason: str
    metrics: dict[str, float] = field(default_factory=dict)


def train_once(
    problems: Problems, config: dict[str, Any], seed: int, watch: Callback, test: bool
) -> Result:
    """Train. A config that is refused, diverges or runs out of memory fails alone.

    Trials do not `test`, so that nobody can select by the errors on test points.
    """
    try:
        settings = TrainSettings.parse(solver_keys(config) | {"seed": seed})
        outcome = train(problems.of(config), settings, watch, test=test)
    except (ValueError, ArithmeticError, MemoryError, RuntimeError) as error:
        return Result("failed", str(error) or type(error).__name__)
    numbers = {k: v for k, v in outcome.metrics.items() if isinstance(v, int | float)}
    return Result(outcome.status, outcome.reason, numbers)


def average(
    run: Callable[[int], Result], seeds: Sequence[int], needed: Sequence[str], cut_off: float
) -> Result:
    """The mean over seeds, or the first run that did not reach its end.

    The remaining seeds are spared once the mean of the first needed metric is over `cut_off`.
    """
    results = []
    for seed in seeds:
        result = run(seed)
        if result.status not in ("finished", "missed_tolerance"):
            return _mean([result])
        for name in needed:  # Optuna would count an infinite value as complete
            if not math.isfinite(result.metrics.get(name, math.nan)):
                return Result("diverged", f"{name} is not finite with seed {seed}")
        results.append(result)
        mean = _mean(results)
        if seed != seeds[-1] and mean.metrics[needed[0]] > cut_off:
            return Result("pruned", f"behind the median after seed {seed}", mean.metrics)
    return mean


def _mean(results: list[Result]) -> Result:
    last = results[-1]
    names = [name for name in TRIAL_METRICS if name in last.metrics]
    means = {name: fmean(one.metrics[name] for one in results) for name in names}
    return Result(last.status, last.reason, means)
