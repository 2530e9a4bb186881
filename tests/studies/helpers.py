"""What the tests of studies share."""

import re

import pandas as pd

from dcsnn.tracking.store import open_client
from tests.services import wait_until

# A study whose trials take some hundredths of a second.
QUICK = (
    "study",
    "optimizer.max_iterations=20",
    "network.neurons=8",
    "study.space.neurons.low=4",
    "study.space.neurons.high=12",
    "study.space.damping.choices=[gain_ratio,geometric]",
    "optimizer/damping=gain_ratio",
    "study.seeds=1",
    "study.confirm_seeds=1",
    "plots=false",
)


def trials_of(folder):
    return pd.read_csv(folder / "trials.csv")


def runs_of(uri, kind, experiment="dcsnn"):
    client = open_client(uri)
    found = client.get_experiment_by_name(experiment)
    return client.search_runs([found.experiment_id], f"tags.`dcsnn.kind` = '{kind}'")


def ended_trials(process):
    """The numbers of the trials that a running command has announced."""
    return [int(number) for number in re.findall(r"^\[\S+\] trial (\d+):", process.stderr, re.M)]


def wait_for_trials(process, count):
    def enough():
        assert not re.search("^(error:|Traceback)", process.stderr, re.M), process.stderr
        return len(ended_trials(process)) >= count

    wait_until(enough, f"{count} trials")


def assert_whole(folder, uri, total, experiment="dcsnn"):
    """Every trial has ended, has one ended MLflow run, and the two name each other."""
    trials = trials_of(folder)
    assert list(trials["number"]) == list(range(total))
    assert set(trials["state"]) <= {"COMPLETE", "PRUNED"}
    (parent,) = runs_of(uri, "study", experiment)
    assert parent.info.status == "FINISHED"
    runs = {run.info.run_id: run for run in runs_of(uri, "trial", experiment)}
    assert "RUNNING" not in {run.info.status for run in runs.values()}
    for trial in trials.itertuples():
        run = runs[trial.user_attrs_mlflow_run_id]
        assert run.data.tags["optuna.trial"] == str(trial.number)
        assert run.data.tags["mlflow.parentRunId"] == parent.info.run_id
        assert run.data.tags["dcsnn.status"] == trial.user_attrs_status


def files_holding(text, folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return [path for path in files if text.encode() in path.read_bytes()]
