"""The study in MLflow: a parent run, with a child for each trial and each confirming run.

Optuna's storage is the record. What MLflow missed, while it was away or because a worker was
killed, is filled in from there whenever the command ends.
"""

from collections.abc import Mapping
from typing import Any

import optuna
from optuna.trial import FrozenTrial, TrialState

from dcsnn.reports.source import children
from dcsnn.runs.display import say
from dcsnn.studies.confirmation import confirmations
from dcsnn.studies.evaluate import Result
from dcsnn.studies.plan import Plan
from dcsnn.studies.space import Point
from dcsnn.tracking.recorder import Recorder
from dcsnn.tracking.store import Store, describe

Key = tuple[int, int | None]  # a trial, and the fresh seed if the run confirms it

RUN_ID = "mlflow_run_id"  # a user attribute of the study and of each trial
LATE_RUN_IDS = "mlflow_late_run_ids"  # of the study, by trial: a finished trial takes no attribute
_STATUS = {TrialState.COMPLETE: "finished", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


def open_parent(store: Store | None, plan: Plan, study: optuna.Study) -> Recorder:
    """Create the study's run, or take it up again."""
    untuned = plan.space.untuned()
    searched = list(dict.fromkeys(one.key for one in plan.space.parameters.values()))
    params = plan.mlflow_params(untuned, plan.config(untuned))
    tags = {
        "optuna.study": plan.settings.name,
        "optuna.storage": plan.settings.storage,
        "dcsnn.objectives": plan.metrics,
        "dcsnn.swept": searched,
    }
    parent = Recorder(
        store,
        plan.settings.name,
        "study",
        {key: value for key, value in params.items() if key not in searched},
        tags,
        run_id=study.user_attrs.get(RUN_ID),
        thinning=1,
    )
    if parent.run_id != study.user_attrs.get(RUN_ID):
        study.set_user_attr(RUN_ID, parent.run_id)
    return parent


class Children:
    """Makes the runs under the study's run. Until that exists, nothing is recorded."""

    def __init__(self, store: Store | None, plan: Plan, study: optuna.Study) -> None:
        self._plan, self._study = plan, study
        self._parent = study.user_attrs.get(RUN_ID)
        self._store = store if self._parent else None

    def open(
        self,
        number: int,
        point: Point,
        config: dict[str, Any],
        run_id: str | None = None,
        fresh_seed: int | None = None,
    ) -> Recorder:
        """The run of a trial, or that of its config on a fresh seed."""
        params = self._plan.mlflow_params(point, config)
        tags: dict[str, Any] = {"optuna.study": self._plan.settings.name, "optuna.trial": number}
        name, kind = f"trial {number}" + " (untuned)" * (number == 0), "trial"
        if fresh_seed is not None:
            name, kind = f"{name}, fresh seed {fresh_seed}", "confirmation"
            params["seed"] = tags["dcsnn.fresh_seed"] = fresh_seed
        return Recorder(self._store, name, kind, params, tags, self._parent, run_id, thinning=3)

    def catch_up(self, trials: list[FrozenTrial]) -> bool:
        """Leave one ended run for each result, and none running idly. False if MLflow is away."""
        if self._store is None:
            return False
        self._store.paused_until = 0
        try:
            runs = self._survey(self._store, trials)
        except Exception as error:
            say(f"warning: MLflow: {describe(error)}")
            return False
        results: list[tuple[Key, Result]] = list(confirmations(self._study).items())
        results[:0] = [((t.number, None), _result(t)) for t in trials if t.state.is_finished()]
        late = {}
        for (number, seed), result in results:
            run_id, is_ended = runs.get((number, seed), (None, False))
            if not is_ended:
                run_id = self._upload(trials[number], seed, result, run_id)
                if run_id is None:
                    return False
            if seed is None and run_id != trials[number].user_attrs.get(RUN_ID):
                late[str(number)] = run_id
        if late != self._study.user_attrs.get(LATE_RUN_IDS, {}):
            self._study.set_user_attr(LATE_RUN_IDS, late)
        return True

    def _survey(self, store: Store, trials: list[FrozenTrial]) -> dict[Key, tuple[str, bool]]:
        """By trial and fresh seed, the latest run and whether it has ended. Idle ones are ended."""
        runs, idle = {}, []
        busy = {trial.number for trial in trials if trial.state == TrialState.RUNNING}
        for run in children(store.client, store.experiment_id, str(self._parent)):
            tags, is_running = run.data.tags, run.info.status == "RUNNING"
            number, seed = int(tags.get("optuna.trial", -1)), tags.get("dcsnn.fresh_seed")
            if 0 <= number < len(trials) and number not in busy:
                is_ended = not is_running and tags["dcsnn.status"] not in ("running", "interrupted")
                runs[number, None if seed is None else int(seed)] = run.info.run_id, is_ended
                idle += [run.info.run_id] * is_running
        for run_id in idle:
            store.client.set_tag(run_id, "dcsnn.status", "interrupted")
            store.client.set_terminated(run_id, "KILLED")
        return runs

    def _upload(
        self, trial: FrozenTrial, seed: int | None, result: Result, run_id: str | None
    ) -> str | None:
        point = self._plan.space.point(trial.params)
        recorder = self.open(trial.number, point, self._plan.config(point), run_id, seed)
        if seed is None:
            for step, value in sorted(trial.intermediate_values.items()):
                recorder.log(step, {self._plan.metrics[0]: value})
        return recorder.run_id if finish(recorder, result) else None


def finish(recorder: Recorder, result: Result) -> bool:
    """End a run, with its last figures at its last iteration."""
    recorder.log(int(result.metrics.get("iterations", 0)), {})
    return recorder.finish(result.status, result.metrics, result.reason)


def _result(trial: FrozenTrial) -> Result:
    attributes: Mapping[str, Any] = trial.user_attrs
    numbers = {key: value for key, value in attributes.items() if isinstance(value, int | float)}
    status = attributes.get("status", _STATUS[trial.state])
    return Result(status, attributes.get("reason", ""), numbers)
