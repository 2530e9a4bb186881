"""Real processes meeting signals, full disks, a vanishing server and each other."""

import json
import re
import shutil
import signal
import socket
import urllib.request
from contextlib import suppress

import numpy as np
import pytest
from mlflow import MlflowClient

import dcsnn as package
from dcsnn.runs.folder import RunFolder
from tests.app.common import SHORT, UNTRACKED, artifacts_of, contents, runs_in
from tests.processes import Process, result_of, run
from tests.services import free_port, is_listening, public_folder, wait_until

LONG = ("optimizer.max_iterations=400", "threads=1", "plots=false", "hydra.run.dir=run")
POINTS = np.array([[0.0, 0.1], [0.7, -0.6]])


def under_way(folder, *args):
    """A long run that has passed its first checkpoint."""
    process = Process("train", *LONG, "checkpoint_seconds=0.05", *args, cwd=folder)
    wait_until((folder / "run" / "model.npz").exists, "a checkpoint")
    return process


def numbers(folder):
    result = {k: v for k, v in result_of(folder).items() if k not in ("run_id", "train_seconds")}
    losses = [row["loss"] for row in RunFolder(folder).read_history()]
    return result, losses, package.load(folder)(POINTS).tolist()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run("train", *LONG, "tracking=none", cwd=folder, status=0)
    return numbers(folder / "run")


@pytest.mark.parametrize(
    ("number", "way_back"),
    [
        (signal.SIGINT, ("resume", "run")),
        (signal.SIGTERM, ("train", *LONG)),
        (signal.SIGKILL, ("resume", "run")),
    ],
    ids=["ctrl-c", "sigterm", "kill-9"],
)
def test_a_stopped_run_resumes_to_the_same_result(
    dcsnn, tmp_path, store_uri, unbroken, number, way_back
):
    process = under_way(tmp_path)
    process.signal(number)
    stopped = process.wait()
    (recorded,) = runs_in(store_uri)
    if number != signal.SIGKILL:
        assert stopped.returncode == 1
        assert "dcsnn resume run" in stopped.stderr
        assert result_of(tmp_path / "run")["status"] == "interrupted"
        assert recorded.info.status == "KILLED"
        assert "model.npz" in artifacts_of(store_uri, recorded.info.run_id)
    assert np.isfinite(package.load(tmp_path / "run")(POINTS)).all()

    assert "going on from the checkpoint" in dcsnn(*way_back, status=0).stderr
    assert numbers(tmp_path / "run") == unbroken
    (resumed,) = runs_in(store_uri)
    assert (resumed.info.run_id, resumed.info.status) == (recorded.info.run_id, "FINISHED")
    assert resumed.data.metrics["error_linf"] == unbroken[0]["error_linf"]


def test_a_running_folder_is_refused_and_upload_ends_a_killed_run(dcsnn, tmp_path, store_uri):
    process = under_way(tmp_path)
    process.signal(signal.SIGSTOP)
    assert "another process" in dcsnn("train", *LONG, status=2).stderr
    process.signal(signal.SIGKILL)
    process.wait()
    dcsnn("upload", "run", status=0)
    assert [run.info.status for run in runs_in(store_uri)] == ["KILLED"]


@pytest.mark.parametrize("limit", [1_000, 12_000], ids=["at-the-start", "at-the-end"])
def test_a_full_disk_leaves_whole_files_and_the_run_can_be_completed(dcsnn, tmp_path, limit):
    command = ("train", "optimizer.max_iterations=200", "plots=false", "tracking=none")
    full = dcsnn(*command, "hydra.run.dir=run", file_limit=limit, status=1)
    assert "File too large" in full.stderr
    assert "Traceback" not in full.stderr
    for path, data in contents(tmp_path).items():
        assert len(data) < limit, path
        assert not path.name.endswith(".tmp")
    dcsnn(*command, "hydra.run.dir=run", status=0)
    assert result_of(tmp_path / "run")["iterations"] == 200


def test_a_store_that_cannot_grow_loses_no_run(dcsnn, tmp_path, store_uri):
    dcsnn("train", *SHORT, "hydra.run.dir=earlier", status=0)
    before = contents(tmp_path / "earlier")
    full = dcsnn("train", *SHORT, "seed=1", "hydra.run.dir=later", file_limit=40_000, status=0)
    assert "dcsnn upload later" in full.stderr
    dcsnn("upload", "later", status=0)
    assert [run.info.status for run in runs_in(store_uri)] == ["FINISHED"] * 2
    assert contents(tmp_path / "earlier") == before


def test_a_store_that_could_not_be_created_is_not_left_half_made(dcsnn, tmp_path):
    dcsnn("train", *SHORT, file_limit=40_000, status=0)
    assert not any(contents(tmp_path / "mlruns").values())


def test_a_read_only_folder_is_reported_and_unchanged():
    with public_folder() as folder:
        run("train", *UNTRACKED, "hydra.run.dir=earlier", cwd=folder, status=0)
        before = contents(folder)
        for path in (*folder.rglob("*"), folder):
            path.chmod(path.stat().st_mode & ~0o222)
        for target in ("earlier", "new"):
            command = ("train", *UNTRACKED, "seed=1", f"hydra.run.dir={target}")
            refused = run(*command, cwd=folder, unprivileged=True, status=1)
            assert re.fullmatch(f"error: .*{target}.*: Permission denied; .*\n", refused.stderr)
        assert contents(folder) == before


def test_the_server_goes_away_and_one_command_uploads_later(
    dcsnn, tmp_path, mlflow_server, unbroken
):
    uri = mlflow_server.uri
    process = under_way(tmp_path, f"tracking.uri={uri}", "tracking.experiment=away")
    process.signal(signal.SIGSTOP)
    mlflow_server.stop()
    process.signal(signal.SIGCONT)
    done = process.wait()
    assert done.returncode == 0
    assert "dcsnn upload run" in done.stderr
    assert numbers(tmp_path / "run") == unbroken

    never_reached = (f"tracking.uri={uri}", "tracking.experiment=away", "hydra.sweep.dir=sweep")
    dcsnn("train", "-m", "seed=1,2", *SHORT, *never_reached, status=0)
    assert result_of(tmp_path / "sweep" / "0")["run_id"] is None
    dcsnn("upload", "run", status=1)

    mlflow_server.start()
    for _ in range(2):
        dcsnn("upload", "run", "sweep", status=0)
    single, sweep, *jobs = runs = runs_in(uri, "away")
    assert [run.info.status for run in runs] == ["FINISHED"] * 4
    assert single.data.metrics["error_linf"] == unbroken[0]["error_linf"]
    assert len(MlflowClient(uri).get_metric_history(single.info.run_id, "damping")) > 20
    assert [job.data.tags["mlflow.parentRunId"] for job in jobs] == [sweep.info.run_id] * 2
    assert result_of(tmp_path / "sweep" / "0")["run_id"] == jobs[0].info.run_id
    np.savetxt(tmp_path / "points.csv", POINTS, delimiter=",")
    by_id = dcsnn("predict", single.info.run_id, "points.csv", "--uri", uri, status=0)
    assert by_id.stdout == dcsnn("predict", "run", "points.csv").stdout


def test_a_silent_server_is_asked_once(tmp_path):
    """Left to itself, MLflow would wait for minutes at each of the run's calls."""
    hasty = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "1"}
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = f"http://127.0.0.1:{silent.getsockname()[1]}"
        done = run("train", *SHORT, f"tracking.uri={uri}", cwd=tmp_path, env=hasty, status=0)
        silent.setblocking(False)
        requests = 0
        with suppress(BlockingIOError):
            while True:
                silent.accept()[0].close()
                requests += 1
    assert "dcsnn upload" in done.stderr
    assert 1 <= requests <= 2


def test_eight_processes_start_on_one_empty_store(tmp_path):
    processes = [Process("train", *SHORT, f"seed={seed}", cwd=tmp_path) for seed in range(8)]
    assert [process.wait().returncode for process in processes] == [0] * 8
    runs = runs_in(f"sqlite:///{tmp_path}/mlruns/mlflow.db")
    assert [run.info.status for run in runs] == ["FINISHED"] * 8
    folders = tmp_path.glob("outputs/*/*")
    assert {result_of(folder)["run_id"] for folder in folders} == {run.info.run_id for run in runs}


def test_a_moved_project_opens_its_runs_and_artifacts(tmp_path, empty_store):
    old, new = tmp_path / "old", tmp_path / "Größe 100% new"
    shutil.copytree(empty_store.parent, old / "mlruns")
    run("train", *SHORT, "hydra.run.dir=first", cwd=old, status=0)
    process = under_way(old)
    process.signal(signal.SIGTERM)
    process.wait()
    old.rename(new)
    run_id, port = result_of(new / "first")["run_id"], free_port()

    ui = Process("ui", "--port", port, cwd=new)
    try:
        wait_until(lambda: is_listening(port), "the interface")
        address = f"http://127.0.0.1:{port}/get-artifact?path=result.json&run_uuid={run_id}"
        with urllib.request.urlopen(address) as answer:
            assert json.load(answer) == result_of(new / "first")
    finally:
        ui.signal(signal.SIGKILL, group=True)
        assert f"http://127.0.0.1:{port}" in ui.wait().stderr

    run("export", run_id, "first.vtu", cwd=new, status=0)
    interrupted = result_of(new / "run")["run_id"]
    run("resume", new / "run", cwd=tmp_path, status=0)
    assert result_of(new / "run")["run_id"] == interrupted
    assert [path.name for path in tmp_path.iterdir()] == [new.name]
