"""`dcsnn study` from the shell. Most tests read, or go on from, one shared study."""

import csv
import io
import json
import re
import shlex
import shutil
import sys
from pathlib import Path
from urllib.request import urlopen

import pandas as pd
import pytest
import yaml

from dcsnn.tracking import sqlite
from dcsnn.tracking.store import open_client
from tests import processes
from tests.services import LOOPBACK, Daemon, free_port, is_listening
from tests.studies.helpers import QUICK, assert_whole, runs_of, trials_of

NAME = "O'Neil & größe"
FIRST = (*QUICK, f'study.name="{NAME}"', "optimizer.max_iterations=60")
TRIALS = 14
WALL = """
geometry:
  domain: {shape: box, lower: [0], upper: [1]}
  regions: {core: {shape: box, lower: [0.3], upper: [0.6]}}
problem:
  regions: {core: {beta: 5, rhs: -1}, outside: {beta: 1}}
  boundary: {ends: {dirichlet: x}}
"""


def uri_in(folder):
    return sqlite.uri_of(folder / sqlite.DEFAULT_PATH)


@pytest.fixture(scope="module")
def first(tmp_path_factory, empty_store):
    """The project folder of a finished study, and what the command said."""
    project = tmp_path_factory.mktemp("first")
    shutil.copytree(empty_store.parent, project / "mlruns")
    more = (f"study.trials={TRIALS}", "study.confirm_seeds=2", "plots=true")
    return project, processes.run(*FIRST, *more, cwd=project, status=0).stderr


def test_every_trial_is_linked_to_its_run_and_the_first_is_untuned(first):
    project, _ = first
    folder = project / "studies" / NAME
    assert_whole(folder, uri_in(project), TRIALS)
    trials = trials_of(folder)
    assert set(trials["state"]) == {"COMPLETE", "PRUNED"}
    assert list(trials.loc[0, ["params_network.neurons", "params_loss.alpha_b"]]) == [8, 1]
    assert trials.query("state == 'PRUNED'")["user_attrs_iterations"].min() < 60
    complete = trials.query("state == 'COMPLETE'")
    assert list(complete["value"]) == list(complete["user_attrs_validation_error"])
    assert not any("error_linf" in run.data.metrics for run in runs_of(uri_in(project), "trial"))

    (parent,) = runs_of(uri_in(project), "study")
    saved = {file.path for file in open_client(uri_in(project)).list_artifacts(parent.info.run_id)}
    plots = {"history.png", "importance.png", "slice.png"}
    assert saved == {"trials.csv", "best.yaml", "confirmation.csv", *plots}
    assert all((folder / name).is_file() for name in saved)


def test_the_printed_command_reruns_the_winner_to_the_same_value(first):
    project, said = first
    command = shlex.split(re.search("rerun the best: dcsnn (.*)", said)[1])
    processes.run(*command, "hydra.run.dir=again", "tracking.enabled=false", cwd=project, status=0)
    best = trials_of(project / "studies" / NAME).query("state == 'COMPLETE'")["value"].min()
    assert processes.result_of(project / "again")["validation_error"] == pytest.approx(best, 1e-9)


def test_the_winner_is_confirmed_on_fresh_seeds_beside_the_untuned_config(first):
    project, said = first
    runs = runs_of(uri_in(project), "confirmation")
    assert sorted(run.data.params["seed"] for run in runs) == ["1", "1", "2", "2"]
    assert {run.data.params["seed"] for run in runs_of(uri_in(project), "trial")} == {"0"}
    table = pd.read_csv(project / "studies" / NAME / "confirmation.csv", index_col="config")
    untuned = [
        run.data.metrics["error_linf"] for run in runs if run.data.tags["optuna.trial"] == "0"
    ]
    assert table.loc["untuned", "error_linf_mean"] == pytest.approx(sum(untuned) / 2)
    assert "| untuned" in said


def test_the_report_lists_the_confirmation_and_then_the_trials_best_first(first):
    report = processes.run("report", NAME, "--format", "csv", cwd=first[0], status=0).stdout
    rows = list(csv.DictReader(io.StringIO(report)))
    assert [row["runs"] for row in rows] == ["2"] * 2 + ["1"] * TRIALS
    values = [float(row["validation_error_mean"]) for row in rows[2:] if row["pruned"] == "0"]
    assert values == sorted(values)


def test_a_moved_project_resumes_by_name_into_any_run_dir(first, tmp_path):
    moved = shutil.copytree(first[0], tmp_path / "moved")
    more = (f"study.trials={TRIALS + 2}", "hydra.run.dir=out", "hydra.job.chdir=true")
    processes.run(*FIRST, *more, cwd=moved, status=0)
    assert_whole(moved / "out", uri_in(moved), TRIALS + 2)
    before = trials_of(first[0] / "studies" / NAME)
    assert list(trials_of(moved / "out")["value"][:TRIALS]) == list(before["value"])
    (parent,) = runs_of(uri_in(moved), "study")
    assert parent.info.artifact_uri.startswith(moved.as_uri())


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ("problem.regions.outside.beta=7", "problem.regions.outside.beta: was"),
        ("study.space.neurons.high=13", "study.space.neurons.high: was 12, is now 13"),
        ("study.objectives=[validation_residual]", "is now ['validation_residual']"),
    ],
)
def test_resuming_under_a_change_is_refused_with_the_difference(first, change, difference):
    journal = first[0] / "studies" / NAME / "journal.log"
    before = journal.read_bytes()
    assert difference in processes.run(*FIRST, change, cwd=first[0], status=2).stderr
    assert journal.read_bytes() == before


def test_the_storage_opens_in_optuna_dashboard(first, tmp_path):
    port, journal = free_port(), first[0] / "studies" / NAME / "journal.log"
    dashboard = Path(sys.executable).with_name("optuna-dashboard")
    command = [dashboard, journal, "--host", LOOPBACK, "--port", port]
    with Daemon(command, tmp_path / "log", lambda: is_listening(port)).running():
        study = json.load(urlopen(f"http://{LOOPBACK}:{port}/api/studies/0"))
    assert (study["name"], len(study["trials"])) == (NAME, TRIALS)


def test_a_problem_file_without_exact_is_tuned_by_its_residual_over_seeds(dcsnn, tmp_path):
    (tmp_path / "wall.yaml").write_text(WALL)
    more = ("file=wall.yaml", "tracking=none", "study.trials=3", "study.sampler=random")
    dcsnn(*QUICK, *more, "study.seeds=2", "study.confirm_seeds=0", status=0)
    (tmp_path / "wall.yaml").unlink()  # best.yaml holds the problem
    residuals = []
    for seed in (0, 1):
        rerun = ("--config-dir", "studies/wall", "--config-name", "best", f"seed={seed}")
        dcsnn("train", *rerun, f"hydra.run.dir={seed}", status=0)
        residuals.append(processes.result_of(tmp_path / str(seed))["validation_residual"])
    best = trials_of(tmp_path / "studies/wall")["value"].min()
    assert best == pytest.approx(sum(residuals) / 2, 1e-9)


def test_two_objectives_give_the_pareto_front(dcsnn, tmp_path):
    more = ("study.objectives=[error,n_parameters]", "study.trials=8", "plots=true")
    dcsnn(*QUICK, *more, "tracking=none", status=0)
    folder = tmp_path / "studies/example1"
    values = trials_of(folder)[["values_0", "values_1"]].to_numpy()
    unbeaten = [
        n for n, v in enumerate(values) if not any((w <= v).all() and (w < v).any() for w in values)
    ]
    assert sorted(pd.read_csv(folder / "pareto.csv")["number"]) == unbeaten
    assert (folder / "pareto.png").is_file()


def test_a_users_space_in_which_trials_diverge_or_are_refused_goes_on(dcsnn, tmp_path):
    space = {
        "rate": {"key": "optimizer.learning_rate", "choices": [1e-2, 1e200]},
        "rhs": {"key": "problem.regions.core.rhs", "choices": [-1, "=1+1"]},
    }
    (tmp_path / "conf/study/space").mkdir(parents=True)
    (tmp_path / "conf/study/space/mine.yaml").write_text(yaml.safe_dump(space))
    (tmp_path / "wall.yaml").write_text(WALL)
    search = ("--config-dir", "conf", "study/space=mine", "study.sampler=grid", "plots=false")
    training = ("file=wall.yaml", "optimizer=adam", "optimizer.max_iterations=5")
    dcsnn("study", *search, *training, "tracking=none", "study.confirm_seeds=0", status=0)
    trials = trials_of(tmp_path / "studies/wall")
    assert list(trials["state"]) == ["COMPLETE", "FAIL", "FAIL", "FAIL"]
    assert sorted(trials["user_attrs_status"][1:]) == ["diverged", "failed", "failed"]
    assert set(trials["params_problem.regions.core.rhs"]) == {"-1", "'=1+1"}


def test_multirun_makes_a_study_of_each_experiment(dcsnn, tmp_path):
    more = ("-m", "experiment=example1,fit1d", "study.trials=2", "tracking=none")
    dcsnn(*QUICK, *more, "hydra.sweep.dir=all", status=0)
    assert [len(trials_of(tmp_path / "all" / job)) for job in "01"] == [2, 2]
    assert {path.name for path in (tmp_path / "studies").iterdir()} == {"example1", "fit1d"}
