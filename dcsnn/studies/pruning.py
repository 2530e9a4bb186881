"""Cutting a trial short: within its first seed, and between its seeds."""

import math
from statistics import median

from optuna.pruners import MedianPruner
from optuna.trial import FrozenTrial, Trial, TrialState

from dcsnn.progress import Progress, Stop
from dcsnn.studies.plan import Plan

STARTUP_TRIALS = 5  # that are completed before any is pruned
WARM_UP = 0.25  # of the iterations, during which no trial is pruned


class Pruning:
    """Judges one trial against the completed ones. `stored` is its state when it was claimed.

    Only accuracy shows early, so a study with any other objective is not pruned.
    """

    def __init__(self, plan: Plan, trial: Trial, stored: FrozenTrial) -> None:
        self._trial = trial
        self._metric = plan.metrics[0]
        self._is_reported = plan.metrics in (["validation_error"], ["validation_residual"])
        self._is_on = self._is_reported and plan.settings.pruner == "median"
        self._step = max(stored.intermediate_values, default=0)  # over 0 if it is run again
        self._best = math.inf

    def watch(self, progress: Progress) -> None:
        """Report the best value so far in each tenth of the iterations, and obey the pruner."""
        if not (self._is_reported and self._metric in progress.metrics and progress.total):
            return
        self._best = min(self._best, progress.metrics[self._metric])  # a restart begins far worse
        tenth = max(1, progress.total // 10)
        if progress.iteration // tenth > self._step // tenth:
            self._report(self._best, progress.iteration)
            self._trial.study.pruner = MedianPruner(STARTUP_TRIALS, int(WARM_UP * progress.total))
            if self._is_on and progress.iteration < progress.total and self._trial.should_prune():
                raise Stop("pruned", f"behind the median at iteration {progress.iteration}")

    def cut_off(self) -> float:
        """The mean over its first seeds above which a trial gets no more."""
        completed = self._trial.study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        if not self._is_on or len(completed) < STARTUP_TRIALS:
            return math.inf
        return float(median(trial.values[0] for trial in completed))

    def conclude(self, value: float) -> None:
        """Optuna ranks a pruned trial by its last report, which must not be one lucky seed's."""
        self._report(value, self._step + 1)

    def _report(self, value: float, step: int) -> None:
        self._step = step
        self._trial.report(value, step)
