"""A run folder and an MLflow store of format 1, which every later version must open.

fixtures/project-v1.zip is never made again. It is a project folder after
`dcsnn train optimizer.max_iterations=30 plots=false hydra.run.dir=run`.
"""

import json
import shutil

import numpy as np
import pytest

from tests.app.common import ROOT, SHORT, runs_in
from tests.processes import result_of


@pytest.fixture(autouse=True)
def project(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "fixtures" / "project-v1.zip", tmp_path)
    (tmp_path / "points.csv").write_text("x,y\n0,0.1\n0.7,-0.6\n")


def test_the_run_opens_by_folder_and_by_id(dcsnn, tmp_path):
    for name in ("run", result_of(tmp_path / "run")["run_id"]):
        lines = dcsnn("predict", name, "points.csv", status=0).stdout.splitlines()
        u = np.loadtxt(lines, delimiter=",", skiprows=1)[:, 2]
        np.testing.assert_allclose(u, [1.105171037259451, -0.3637529463369962], rtol=1e-9)
    assert "history.png" in dcsnn("plot", "run", status=0).stdout
    assert "nothing to resume" in dcsnn("resume", "run", status=0).stderr


def test_the_store_takes_more_runs(dcsnn, tmp_path):
    dcsnn("upload", "run", status=0)
    dcsnn("train", *SHORT, status=0)
    old, new = runs_in(f"sqlite:///{tmp_path}/mlruns/mlflow.db")
    assert old.data.metrics["error_linf"] == result_of(tmp_path / "run")["error_linf"]
    assert new.info.artifact_uri.startswith(tmp_path.as_uri())


def test_a_newer_run_folder_is_refused_with_the_way_out(dcsnn, tmp_path):
    path = tmp_path / "run" / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    assert "upgrade dcsnn" in dcsnn("resume", "run", status=2).stderr
