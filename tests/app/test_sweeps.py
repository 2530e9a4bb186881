"""`-m` from the shell, with each launcher that needs no cluster."""

import signal

import joblib
import psutil
import pytest
import yaml

from tests.app.common import ROD, SHORT, assert_hidden, runs_in
from tests.processes import Process, result_of
from tests.services import wait_until

SWEEP = ("train", "-m", "hydra.sweep.dir=sweep")
LONG = ("optimizer.max_iterations=400", "plots=false", "checkpoint_seconds=0.05")


def family(uri, experiment="dcsnn"):
    """The parent's status, and each child's by its name."""
    parent, *children = runs_in(uri, experiment)
    assert parent.data.tags["dcsnn.kind"] == "sweep"
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    statuses = {child.info.run_name: child.info.status for child in children}
    assert len(statuses) == len(children)
    return parent.info.status, statuses


def threads_of(folder):
    return yaml.safe_load((folder / "config.yaml").read_text())["threads"]


def test_a_sweep_is_grouped_named_and_tabulated(dcsnn, store_uri):
    done = dcsnn(*SWEEP, "sampler=uniform,random", "seed=range(2)", *SHORT, status=0)
    names = [f"sampler={name} seed={seed}" for name in ("uniform", "random") for seed in (0, 1)]
    assert family(store_uri) == ("FINISHED", dict.fromkeys(names, "FINISHED"))
    assert runs_in(store_uri)[0].info.run_name == "sweep example1 over sampler, seed"
    rows = [line for line in done.stdout.splitlines() if "±" in line and "|" in line]
    assert [("uniform" in row, "random" in row) for row in rows] == [(True, False), (False, True)]


def test_a_failed_job_loses_no_other(dcsnn, store_uri, tmp_path):
    done = dcsnn(*SWEEP, f"file={ROD}", "problem.constants.eps=2,-1,5", *SHORT, status=2)
    statuses = {"2": "FINISHED", "-1": "FAILED", "5": "FINISHED"}
    named = {f"problem.constants.eps={eps}": status for eps, status in statuses.items()}
    assert family(store_uri) == ("FAILED", named)
    assert "2 finished, 1 failed" in done.stderr
    assert result_of(tmp_path / "sweep/0")["loss"] != result_of(tmp_path / "sweep/2")["loss"]


def test_ctrl_c_stops_a_sweep_and_the_same_command_completes_it(dcsnn, store_uri, tmp_path):
    command = (*SWEEP, "seed=0,1", *LONG)
    process = Process(*command, cwd=tmp_path)
    wait_until((tmp_path / "sweep/0/model.npz").exists, "a checkpoint")
    process.signal(signal.SIGINT)
    assert process.wait().returncode == 1
    assert family(store_uri) == ("KILLED", {"seed=0": "KILLED"})
    dcsnn(*command, status=0)
    assert family(store_uri) == ("FINISHED", {"seed=0": "FINISHED", "seed=1": "FINISHED"})


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="on one core joblib starts no worker")
def test_joblib_shares_the_cores_and_survives_a_killed_worker(store_uri, tmp_path):
    parallel = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    process = Process(*SWEEP, "seed=0,1", *LONG, *parallel, cwd=tmp_path)
    wait_until((tmp_path / "sweep/0/model.npz").exists, "a checkpoint")
    for worker in psutil.Process(process.pid).children():
        if any(file.path.endswith("sweep/0/.lock") for file in worker.open_files()):
            worker.kill()
    done = process.wait()
    assert done.returncode == 0, done.stderr
    assert "a worker died" in done.stderr
    assert family(store_uri) == ("FINISHED", {"seed=0": "FINISHED", "seed=1": "FINISHED"})
    assert threads_of(tmp_path / "sweep/1") == joblib.cpu_count() // 2


def test_submitit_runs_each_job_on_its_own_cpus(dcsnn, store_uri, tmp_path):
    dcsnn(*SWEEP, "network.neurons=0,4", *SHORT, "hydra/launcher=submitit_local", status=2)
    expected = {"network.neurons=0": "FAILED", "network.neurons=4": "FINISHED"}
    assert family(store_uri) == ("FAILED", expected)
    assert threads_of(tmp_path / "sweep/1") == 1


def test_a_sweep_on_slurm_reports_to_a_server(dcsnn, slurm, mlflow_server, tmp_path):
    """The folder's name stays text in the batch script, and the password stays out of it."""
    uri, folder = mlflow_server.uri.replace("://", "://me:SECRET@"), "a b;touch c"
    tracking = (f"tracking.uri={uri}", "tracking.experiment=slurm")
    cluster = ("hydra/launcher=submitit_slurm", f"hydra.sweep.dir={folder}")
    done = dcsnn("train", "-m", "seed=0,1", *SHORT, *tracking, *cluster, env=slurm, status=0)
    expected = ("FINISHED", {"seed=0": "FINISHED", "seed=1": "FINISHED"})
    assert family(mlflow_server.uri, "slurm") == expected
    assert [path.name for path in tmp_path.iterdir()] == [folder]
    assert_hidden("SECRET", tmp_path, done.stdout, done.stderr)
