"""A worker: takes trials until the study is complete, or repeats configs on fresh seeds."""

import gc
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import optuna
from optuna.exceptions import UpdateFinishedTrialError
from optuna.trial import Trial, TrialState

from dcsnn.progress import Progress, Stop
from dcsnn.runs.recording import store_if_there
from dcsnn.studies import mirror
from dcsnn.studies.confirmation import save_confirmation
from dcsnn.studies.evaluate import Result, average, train_once
from dcsnn.studies.plan import Plan, Problems
from dcsnn.studies.pruning import Pruning
from dcsnn.studies.search import draw
from dcsnn.studies.storage import open_storage
from dcsnn.tracking.recorder import Recorder

Task = Callable[["Worker"], None]

IDLE_SECONDS = 0.1
_STATES = {
    "finished": TrialState.COMPLETE,
    "missed_tolerance": TrialState.COMPLETE,
    "pruned": TrialState.PRUNED,
}


class Worker:
    """`should_stop` is asked at every iteration of training and between trials."""

    def __init__(self, plan: Plan, should_stop: Callable[[], bool]) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._plan = plan
        self._should_stop = should_stop
        self._ledger = plan.ledger(open_storage(str(plan.settings.storage)))
        self._children = mirror.Children(store_if_there(plan.tracking), plan, self._ledger.study)
        self._problems = Problems(plan.base)

    def search(self) -> None:
        """Stay until the last trial ends, in case its worker dies and it must be run again."""
        while not self._should_stop():
            if trial := self._ledger.claim():
                try:
                    with suppress(UpdateFinishedTrialError):  # taken for dead, and run by another
                        self._run(trial)
                except BaseException:
                    with suppress(OSError):  # else it is released once this process has gone
                        self._ledger.give_back(trial.number)
                    raise
                gc.collect(1)  # the command collects seldom, and a trial's cycles hold its arrays
            elif self._ledger.is_complete():
                return
            else:
                time.sleep(IDLE_SECONDS)

    def confirm(self, runs: Sequence[tuple[int, int]]) -> None:
        """Train each trial's config on the seed given with it."""
        for number, seed in runs:
            point = self._plan.space.point(self._ledger.trials()[number].params)
            config = self._plan.config(point)
            recorder = self._children.open(number, point, config, fresh_seed=seed)
            watch = partial(self._watch, recorder)
            result = train_once(self._problems, config, seed, watch, test=True)
            if result.status != "interrupted":
                save_confirmation(self._ledger.study, number, seed, result)
            mirror.finish(recorder, result)
            if self._should_stop():
                return

    def _run(self, trial: Trial) -> None:
        plan = self._plan
        point = draw(trial, plan.space, plan.settings, plan.untuned.seed)
        config = plan.config(point)
        recorder = self._children.open(
            trial.number, point, config, trial.user_attrs.get(mirror.RUN_ID)
        )
        if recorder.run_id:
            trial.set_user_attr(mirror.RUN_ID, recorder.run_id)
        pruning = Pruning(plan, trial, self._ledger.trials()[trial.number])

        def watch(seed: int, progress: Progress) -> None:
            self._ledger.beat(trial)
            is_first = seed == plan.seeds[0]
            self._watch(recorder if is_first else None, progress)
            if is_first:
                pruning.watch(progress)

        def run(seed: int) -> Result:
            return train_once(self._problems, config, seed, partial(watch, seed), test=False)

        result = average(run, plan.seeds, plan.metrics, pruning.cut_off())
        if result.status == "pruned" and plan.metrics[0] in result.metrics:
            pruning.conclude(result.metrics[plan.metrics[0]])
        if result.status == "interrupted":
            recorder.finish(result.status)
            self._ledger.give_back(trial.number)
        else:
            self._tell(trial, result)
            mirror.finish(recorder, result)

    def _watch(self, recorder: Recorder | None, progress: Progress) -> None:
        if self._should_stop():
            raise Stop("interrupted", "interrupted")
        if recorder:
            recorder.log(progress.iteration, progress.metrics)

    def _tell(self, trial: Trial, result: Result) -> None:
        finite = {name: value for name, value in result.metrics.items() if math.isfinite(value)}
        for name, value in {**finite, "status": result.status, "reason": result.reason}.items():
            trial.set_user_attr(name, value)
        state = _STATES.get(result.status, TrialState.FAIL)
        is_complete = state == TrialState.COMPLETE
        values = [result.metrics[name] for name in self._plan.metrics] if is_complete else None
        self._ledger.study.tell(trial, values, state, skip_if_finished=True)
