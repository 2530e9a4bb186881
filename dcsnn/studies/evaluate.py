"""One trial: train on each seed, let the pruner watch, and average."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from optuna.trial import Trial

from dcsnn.progress import Callback, Progress, Status, Stop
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
    except (ValueError, ArithmeticError, MemoryError) as error:
        return Result("failed", str(error) or type(error).__name__)
    numbers = {k: v for k, v in outcome.metrics.items() if isinstance(v, int | float)}
    return Result(outcome.status, outcome.reason, numbers)


def average(run: Callable[[int], Result], seeds: Sequence[int], needed: Sequence[str]) -> Result:
    """The mean over seeds, or the first run that did not reach its end."""
    results = []
    for seed in seeds:
        result = run(seed)
        if result.status not in ("finished", "missed_tolerance"):
            results = [result]
            break
        for name in needed:  # Optuna would count an infinite value as complete
            if not math.isfinite(result.metrics.get(name, math.nan)):
                return Result("diverged", f"{name} is not finite with seed {seed}")
        results.append(result)
    names = [name for name in TRIAL_METRICS if name in result.metrics]
    means = {name: fmean(one.metrics[name] for one in results) for name in names}
    return Result(result.status, result.reason, means)


def pruning(trial: Trial, metric: str, reported: Sequence[int]) -> Callback:
    """Report the best value so far in each tenth of the iterations, and obey the pruner.

    A trial that is run again skips the steps that it had `reported` before.
    """
    last, best = max(reported, default=0), math.inf

    def watch(progress: Progress) -> None:
        nonlocal last, best
        best = min(best, progress.metrics.get(metric, best))  # a restart begins far worse
        tenth = max(1, (progress.total or 0) // 10)
        if metric in progress.metrics and progress.iteration // tenth > last // tenth:
            last = progress.iteration
            trial.report(best, progress.iteration)
            if trial.should_prune():
                raise Stop("pruned", f"behind the median at iteration {progress.iteration}")

    return watch
