"""The runs of a sweep, a study or an experiment, read from MLflow.

Names are compared here, never put into one of MLflow's filters, which cannot quote all text.
"""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dcsnn.errors import InputError, suggestion
from dcsnn.reports.table import DEFAULT_METRICS, Record

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_PAGE = 200


@dataclass(frozen=True)
class Selection:
    """Runs, and the keys and metrics that suit them if these are known."""

    title: str
    records: list[Record]
    keys: list[str] | None = None
    metrics: list[str] | None = None


def select(client: "MlflowClient", name: str | None) -> Selection:
    """A sweep or study by name or run id, the latest of that name; else an experiment by name.

    Without a name: the latest sweep or study, or else the experiment last written to.
    """
    experiments = {found.name: found.experiment_id for found in client.search_experiments()}
    everywhere = list(experiments.values())
    parents = [
        run
        for kind in ("sweep", "study")
        for run in _search(client, everywhere, f"tags.`dcsnn.kind` = '{kind}'")
    ]
    named = [run for run in parents if name in (None, run.info.run_id, run.info.run_name)]
    if named:
        return _of_parent(client, max(named, key=lambda run: run.info.start_time))
    if name is None:
        latest = client.search_runs(everywhere, max_results=1)
        if not latest:
            raise InputError("the MLflow store holds no runs; make some with `dcsnn train -m`")
        name = client.get_experiment(latest[0].info.experiment_id).name
    if name not in experiments:
        known = dict.fromkeys([*(run.info.run_name for run in parents[-20:]), *experiments])
        raise InputError(f"{name}: no such sweep, study or experiment; {suggestion(name, known)}")
    return select_experiment(client, name)


def select_experiment(client: "MlflowClient", name: str) -> Selection:
    """Every run of `train` and `solve` in an experiment, or failing those its studies' trials."""
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        known = [found.name for found in client.search_experiments()]
        raise InputError(f"{name}: no such experiment; {suggestion(name, known)}")
    runs = list(_search(client, [experiment.experiment_id], ""))
    for kinds in (("train", "solve"), ("trial",)):
        if chosen := [run for run in runs if run.data.tags.get("dcsnn.kind") in kinds]:
            return Selection(f"Experiment {name}", [_record(run) for run in chosen])
    raise InputError(f"{name}: the experiment holds no runs of dcsnn; make some with `dcsnn train`")


def children(client: "MlflowClient", experiment_id: str, parent_id: str) -> Iterator["Run"]:
    """The runs under a parent, whose id comes from MLflow itself."""
    return _search(client, [experiment_id], f"tags.`mlflow.parentRunId` = '{parent_id}'")


def _of_parent(client: "MlflowClient", parent: "Run") -> Selection:
    tags = parent.data.tags
    title = f"{tags['dcsnn.kind'].capitalize()} {parent.info.run_name.removeprefix('sweep ')}"
    runs = list(children(client, parent.info.experiment_id, parent.info.run_id))
    if not runs:
        raise InputError(f"{title} has no runs yet; report it once one has started")
    swept = json.loads(tags.get("dcsnn.swept", "[]"))
    keys = [key for key in swept if key != "seed" and any(key in run.data.params for run in runs)]
    if tags["dcsnn.kind"] == "sweep":
        return Selection(title, [_record(run) for run in runs], keys)

    objectives = json.loads(tags["dcsnn.objectives"])

    def rank(run: "Run") -> tuple[bool, bool, float]:
        is_trial = run.data.tags["dcsnn.kind"] == "trial"
        return (
            is_trial,
            run.info.status != "FINISHED",
            run.data.metrics.get(objectives[0], math.inf),
        )

    ours = [run for run in runs if "optuna.trial" in run.data.tags]
    records = [_record(run, trial=_trial_label(run)) for run in sorted(ours, key=rank)]
    wanted = dict.fromkeys([*objectives, *DEFAULT_METRICS])
    metrics = [name for name in wanted if any(name in run.data.metrics for run in runs)]
    return Selection(title, records, ["trial", *keys], metrics)


def _trial_label(run: "Run") -> str:
    number = run.data.tags["optuna.trial"]
    fresh = run.data.tags["dcsnn.kind"] == "confirmation"
    return number + " (untuned)" * (number == "0") + " on fresh seeds" * fresh


def _record(run: "Run", **more_params: str) -> Record:
    status = run.data.tags.get("dcsnn.status", "failed")
    if status == "running" and run.info.status != "RUNNING":
        status = "failed"
    return {
        "params": run.data.params | more_params,
        "result": run.data.metrics | {"status": status},
    }


def _search(client: "MlflowClient", experiments: Sequence[str], where: str) -> Iterator["Run"]:
    """Oldest first, a page at a time."""
    token = None
    while True:
        page = client.search_runs(
            list(experiments), where, max_results=_PAGE, order_by=["start_time"], page_token=token
        )
        yield from page
        if not (token := page.token):
            return
