"""One default `train` and one `solve`, and the commands that use what they leave."""

import csv
import io
import os
import pty
import shutil
import subprocess
import sys
from contextlib import suppress

import meshio
import numpy as np
import pytest
import yaml
from mlflow import MlflowClient

import dcsnn as package
from dcsnn.tracking import sqlite
from tests.app.common import ROD, SHORT, UNTRACKED, artifacts_of, contents, runs_in
from tests.processes import result_of, run

POINTS = np.array([[0.1, 0.2], [0.4, 0.0], [0.9, -0.5], [3.0, 0.0]])  # rod, seam, outside, beyond


@pytest.fixture(scope="module")
def project(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("project")
    shutil.copytree(empty_store.parent, folder / "mlruns")
    np.savetxt(folder / "points.csv", POINTS, delimiter=",", header="x,y", comments="")
    return folder


@pytest.fixture(scope="module")
def uri(project):
    return sqlite.uri_of(project / sqlite.DEFAULT_PATH)


@pytest.fixture(scope="module")
def trained(project):
    done = run("train", "hydra.run.dir=first", cwd=project, status=0)
    return project / "first", done


@pytest.fixture(scope="module")
def solved(project):
    """The problem file is gone afterwards: the folder must stand alone."""
    file = shutil.copy(ROD, project / "my rod.yaml")
    overrides = ("problem.constants.eps=4", "plots=false", "tracking.model=true")
    run("solve", file, *overrides, "hydra.run.dir=rod", cwd=project, status=0)
    file.unlink()
    return project / "rod"


def exact(points):
    x, r = points[:, 0], np.linalg.norm(points, axis=1)
    return np.where(r < 0.4, -2 * x / 5, -x * (1 - (0.4 / r) ** 2 * 3 / 5))


def table(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {key: [row[key] for row in rows] for key in rows[0]}


def test_train_solves_example_1_and_says_so(trained):
    folder, done = trained
    result = result_of(folder)
    assert (result["version"], result["status"], result["n_parameters"]) == (1, "finished", 101)
    assert result["error_linf"] < 4.4e-6
    assert done.stdout == ""
    for expected in (f"{result['error_linf']:.2e}", result["reason"], "results: first"):
        assert expected in done.stderr
    assert "\r" not in done.stderr
    assert len(table((folder / "history.csv").read_text())["loss"]) >= result["iterations"]
    assert not (folder / "checkpoint.npz").exists()


def test_the_mlflow_run_is_complete(trained, uri):
    folder, result = trained[0], result_of(trained[0])
    client = MlflowClient(uri)
    recorded = client.get_run(result["run_id"])
    assert (recorded.info.status, recorded.info.run_name) == ("FINISHED", "example1")
    wanted = {"experiment": "example1", "sampler": "chebyshev", "seed": "0", "optimizer": "lm"}
    assert wanted.items() <= recorded.data.params.items()
    assert recorded.data.tags["dcsnn.version"] == package.__version__
    for key, value in result.items():
        if isinstance(value, float):
            assert recorded.data.metrics[key] == value
    for curve in ("loss", "loss_pde", "damping", "validation_residual"):
        assert len(client.get_metric_history(result["run_id"], curve)) > 3
    assert {"config.yaml", "model.npz", "plots"} <= artifacts_of(uri, result["run_id"])
    assert len(list((folder / "plots").iterdir())) >= 4


def test_a_folder_is_never_overwritten(trained, project):
    folder = trained[0]
    before = contents(folder)
    assert "not repeated" in run("train", "hydra.run.dir=first", cwd=project, status=0).stderr
    refused = run("train", "seed=1", "hydra.run.dir=first", cwd=project, status=2)
    assert "another run, which differs in seed" in refused.stderr
    assert "nothing to resume" in run("resume", "first", cwd=project, status=0).stderr
    assert contents(folder) == before


def test_a_users_own_files_are_not_overwritten(dcsnn, tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "config.yaml" in dcsnn("train", *UNTRACKED, "hydra.run.dir=.", status=2).stderr
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_a_saved_config_repeats_its_run(dcsnn, tmp_path):
    changed = (f"file={ROD}", "problem.constants.eps=3", "seed=2")
    dcsnn("train", *changed, *UNTRACKED, "hydra.run.dir=a", status=0)
    dcsnn("train", "--config-path", "a", "--config-name", "config", "hydra.run.dir=b", status=0)
    assert result_of(tmp_path / "a")["loss"] == result_of(tmp_path / "b")["loss"]
    assert not (tmp_path / "mlruns").exists()


def test_a_terminal_gets_a_bar(tmp_path):
    terminal, line = pty.openpty()
    command = [sys.executable, "-m", "dcsnn", "train", *UNTRACKED]
    environment = os.environ | {"TQDM_NCOLS": "100", "TQDM_NROWS": "20"}
    with subprocess.Popen(command, cwd=tmp_path, stderr=line, env=environment):
        os.close(line)
        shown = b""
        with suppress(OSError):  # how Linux ends a terminal
            while data := os.read(terminal, 4096):
                shown += data
    assert b"%|" in shown
    assert b"example1 optimizer.max_iterations=5: finished" in shown


def test_solve_is_recorded_like_any_run(solved, uri):
    result = result_of(solved)
    assert max(result["estimated_error"], result["error_linf"] / 2) < 1e-6
    assert result["fluxes"]
    assert set(result["statistics"]) == {"rod", "outside"}
    assert yaml.safe_load((solved / "config.yaml").read_text())["problem"]["constants"]["eps"] == 4
    recorded = MlflowClient(uri).get_run(result["run_id"])
    assert recorded.data.tags["dcsnn.kind"] == "solve"
    assert recorded.data.metrics["estimated_error"] == result["estimated_error"]


def test_a_missed_tolerance_exits_3_and_keeps_the_result(dcsnn, tmp_path):
    out_of_reach = ("tolerance=1e-30", "max_seconds=0.2")
    dcsnn("solve", ROD, *out_of_reach, "tracking=none", "plots=false", "hydra.run.dir=r", status=3)
    assert result_of(tmp_path / "r")["status"] == "missed_tolerance"
    assert np.isfinite(package.load(tmp_path / "r")(POINTS[:3])).all()


def test_a_diverged_run_fails_and_keeps_its_best_model(dcsnn, store_uri, tmp_path):
    dcsnn("train", "optimizer=adam", "optimizer.learning_rate=1e200", *SHORT, status=1)
    (folder,) = tmp_path.glob("outputs/*/*")
    assert result_of(folder)["status"] == "diverged"
    assert [run.info.status for run in runs_in(store_uri)] == ["FAILED"]
    assert np.isfinite(package.load(folder)(POINTS[:3])).all()


def test_predict_flags_outside_points_and_imports_no_mlflow(solved, project):
    watched = {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run("predict", "rod", "points.csv", cwd=project, env=watched, fresh=True, status=0)
    columns = table(done.stdout)
    assert list(columns) == ["x", "y", "u", "inside"]
    u = np.array(columns["u"], dtype=float)
    np.testing.assert_allclose(u[:3], exact(POINTS[:3]), atol=2e-6)
    assert np.isnan(u[3])
    assert columns["inside"] == ["1", "1", "1", "0"]
    assert "1 of 4 points lie outside" in done.stderr
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"mlflow", "hydra", "matplotlib"}


def test_predict_gives_either_side_of_an_interface(solved, project):
    run_id, flags = result_of(solved)["run_id"], ("--gradient", "--flux", "--region")
    inner, outer = (
        table(run("predict", run_id, "points.csv", *flags, "--side", side, cwd=project).stdout)
        for side in ("rod", "outside")
    )
    assert float(inner["du_dx"][1]) == pytest.approx(-0.4, abs=1e-4)
    assert float(outer["du_dx"][1]) == pytest.approx(-1.6, abs=1e-4)
    assert float(inner["flux_x"][1]) == pytest.approx(float(outer["flux_x"][1]), abs=1e-4)
    assert [inner["region"][row] for row in (0, 2, 3)] == ["rod", "outside", ""]
    refused = run("predict", "rod", "points.csv", "--side", "rood", cwd=project, status=2)
    assert "did you mean rod?" in refused.stderr


def test_a_truncated_model_is_named(solved, dcsnn, tmp_path, project):
    (tmp_path / "model.npz").write_bytes((solved / "model.npz").read_bytes()[:500])
    assert "truncated" in dcsnn("predict", ".", project / "points.csv", status=2).stderr


def test_plot_and_export(solved, dcsnn, tmp_path):
    pictures = dcsnn("plot", solved, "--out", "figures", status=0).stdout.split()
    assert len(pictures) >= 3
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    dcsnn("export", solved, "rod.vtu", status=0)
    mesh = meshio.read(tmp_path / "rod.vtu")
    np.testing.assert_allclose(mesh.point_data["u"], exact(mesh.points + 1e-30), atol=1e-4)


def test_an_mlflow_model_predicts_in_a_fresh_process(solved, dcsnn, tmp_path, uri):
    dcsnn("export", solved, "model", "--mlflow", status=0)
    assert not list((tmp_path / "model").rglob("*.pkl"))
    assert "torch==" in (tmp_path / "model" / "requirements.txt").read_text()
    script = (
        "import sys, mlflow.pyfunc, numpy\n"
        "for uri in sys.argv[1:]:\n"
        "    print(*mlflow.pyfunc.load_model(uri).predict(numpy.array([[0.1, 0.2]])))\n"
        "print(sys.modules['dcsnn'].__file__)"
    )
    models = ["model", f"runs:/{result_of(solved)['run_id']}/mlflow_model"]
    strict = {"MLFLOW_TRACKING_URI": uri, "MLFLOW_ALLOW_PICKLE_DESERIALIZATION": "false"}
    *values, code = subprocess.check_output(
        [sys.executable, "-c", script, *models], cwd=tmp_path, env=os.environ | strict, text=True
    ).splitlines()
    assert [float(value) for value in values] == pytest.approx([-0.04] * 2, abs=2e-6)
    assert "model/code" in code  # the model brings dcsnn along
