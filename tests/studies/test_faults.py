"""Studies that are interrupted, killed, or lose a server."""

import json
import shutil
import signal
from pathlib import Path

import psutil
import pytest

from dcsnn.studies.storage import anchored, open_storage
from tests import processes
from tests.services import wait_until
from tests.studies.helpers import (
    QUICK,
    assert_whole,
    ended_trials,
    files_holding,
    runs_of,
    trials_of,
    wait_for_trials,
)

ENDLESS = "study.trials=100000"
SAVED = Path(__file__).with_name("format_1")


def stored_trials(location, folder):
    storage = open_storage(anchored(location, folder)).optuna
    return storage.get_all_trials(storage.get_study_id_from_name("example1"))


def values_so_far(folder):
    trials = stored_trials("studies/example1/journal.log", folder)
    return len(trials), {t.number: t.value for t in trials if t.state.is_finished()}


@pytest.mark.parametrize(
    ("number", "workers"),
    [(signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGKILL, 1), (signal.SIGKILL, 2)],
)
def test_a_stopped_study_resumes_and_loses_no_trial(dcsnn, tmp_path, store_uri, number, workers):
    process = processes.Process(*QUICK, ENDLESS, f"study.workers={workers}", cwd=tmp_path)
    wait_for_trials(process, 3)
    family, announced = psutil.Process(process.pid).children(recursive=True), ended_trials(process)
    process.signal(number, group=number == signal.SIGINT)  # kill -9 hits the coordinator alone

    def is_gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(is_gone, family)), "the workers to end")
    stopped = process.wait()
    if number == signal.SIGINT:
        assert stopped.returncode == 1
        assert "the same command resumes" in stopped.stderr
        assert "Traceback" not in stopped.stderr
        assert "RUNNING" not in set(trials_of(tmp_path / "studies/example1")["state"])
        runs = runs_of(store_uri, "trial") + runs_of(store_uri, "study")
        assert "RUNNING" not in {run.info.status for run in runs}

    started, finished = values_so_far(tmp_path)
    assert set(announced) <= set(finished)
    dcsnn(*QUICK, f"study.trials={started + 1}", status=0)
    assert_whole(tmp_path / "studies/example1", store_uri, started + 1)
    assert finished.items() <= values_so_far(tmp_path)[1].items()


def test_a_resumed_study_draws_what_an_unbroken_one_does(dcsnn, tmp_path):
    for name, total in (("whole", 13), ("halves", 11), ("halves", 13)):
        dcsnn(*QUICK, "tracking=none", f"study.name={name}", f"study.trials={total}", status=0)
    whole, halves = (trials_of(tmp_path / "studies" / name) for name in ("whole", "halves"))
    assert list(whole["value"]) == list(halves["value"])


def test_postgresql_restarts_and_no_trial_or_password_gets_out(tmp_path, store_uri, postgresql):
    uri = postgresql.database("restart")
    process = processes.Process(*QUICK, f"study.storage={uri}", "study.trials=20", cwd=tmp_path)
    wait_for_trials(process, 2)
    postgresql.stop()
    try:
        wait_until(lambda: "PostgreSQL is away" in process.stderr, "the study to notice")
    finally:
        postgresql.start()
    ended = process.wait()
    assert ended.returncode == 0, ended.stderr
    assert_whole(tmp_path / "studies/example1", store_uri, 20)
    assert postgresql.password not in ended.stdout + ended.stderr
    assert files_holding(postgresql.password, tmp_path) == []


def test_the_study_outlives_the_mlflow_server_and_uploads_later(dcsnn, tmp_path, mlflow_server):
    command = (*QUICK, f"tracking.uri={mlflow_server.uri}", "tracking.experiment=outlived")
    process = processes.Process(*command, "study.trials=20", cwd=tmp_path)
    wait_for_trials(process, 2)
    mlflow_server.stop()
    ended = process.wait()
    assert ended.returncode == 0, ended.stderr
    assert "the same command uploads the rest" in ended.stderr
    assert len(trials_of(tmp_path / "studies/example1")) == 20

    mlflow_server.start()
    assert "uploads the rest" not in dcsnn(*command, "study.trials=20", status=0).stderr
    assert_whole(tmp_path / "studies/example1", mlflow_server.uri, 20, "outlived")
    confirming = runs_of(mlflow_server.uri, "confirmation", "outlived")
    assert {run.info.status for run in confirming} == {"FINISHED"}


def test_a_study_of_the_first_format_always_resumes(dcsnn, tmp_path, store_uri):
    """format_1/ must never be made anew. Its config is whole, so changed defaults pass it by."""
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    config = ("--config-dir", ".", "--config-name", "saved", "hydra.run.dir=studies/saved")
    dcsnn("study", *config, "study.trials=5", status=0)
    assert_whole(tmp_path / "studies/saved", store_uri, 5)
    values = json.loads((SAVED / "values.json").read_text())
    assert list(trials_of(tmp_path / "studies/saved")["value"][:3]) == pytest.approx(values, 1e-12)
