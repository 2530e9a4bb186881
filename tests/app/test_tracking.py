"""The store and the recorder, against a real SQLite store."""

import math
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mlflow.utils.validation import _validate_metric_name

from dcsnn.errors import InputError
from dcsnn.tracking import sqlite
from dcsnn.tracking.names import safe_key
from dcsnn.tracking.recorder import Recorder
from dcsnn.tracking.store import open_store


@given(st.text(min_size=1) | st.text("./[], a", min_size=1, max_size=300))
def test_any_name_becomes_a_key_that_mlflow_accepts(name):
    key = safe_key(name)
    _validate_metric_name(key)
    assert key != safe_key(name + "?")


def test_curves_are_thinned_and_the_final_value_wins(store_uri):
    store = open_store(store_uri, "it's a test")
    recorder = Recorder(store, "name", "train", {"a[0]": [1, 2], "long": "x" * 7000})
    for step in range(1001):
        recorder.log(step, {"loss": 1 / (1 + step)})
    assert recorder.finish("diverged", {"loss": 0.0, "error": math.nan, "reason": "text"}, "why")

    run = store.client.get_run(recorder.run_id)
    assert (run.info.status, run.data.tags["dcsnn.reason"]) == ("FAILED", "why")
    assert run.data.metrics["loss"] == 0
    assert run.data.params[safe_key("a[0]")] == "[1, 2]"
    assert 40 < len(store.client.get_metric_history(recorder.run_id, "loss")) < 80


def test_a_reopened_run_logs_no_step_twice(store_uri):
    store, run_id = open_store(store_uri, "dcsnn"), None
    for end in (3, 6):
        recorder = Recorder(store, "name", "train", {"seed": 0}, run_id=run_id)
        for step in range(end):
            recorder.log(step, {"loss": 1.0})
        recorder.finish("interrupted")
        assert run_id in (None, recorder.run_id)
        run_id = recorder.run_id
    assert [point.step for point in store.client.get_metric_history(run_id, "loss")] == [*range(6)]


@pytest.mark.parametrize(
    ("version", "way_out"),
    [("451aebb31d03", "mlflow db upgrade"), ("ffffffffffff", "pip install --upgrade mlflow")],
)
def test_another_schema_version_is_refused_with_the_way_out(dcsnn, store_uri, version, way_out):
    path = sqlite.path_of(store_uri)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = ?", (version,))
    before = path.read_bytes()
    message = dcsnn("train", status=2).stderr
    assert way_out in message
    assert "iteration" not in message
    assert path.read_bytes() == before


def test_a_file_that_is_no_store_is_refused_and_left_alone(tmp_path):
    (tmp_path / "text.db").write_text("not a database " * 100)
    with pytest.raises(InputError, match="move it away"):
        open_store(sqlite.uri_of(tmp_path / "text.db"), "dcsnn")
    with closing(sqlite3.connect(tmp_path / "other.db")) as database:
        database.execute("CREATE TABLE trials (number)")
    with pytest.raises(InputError, match="not an MLflow database"):
        open_store(sqlite.uri_of(tmp_path / "other.db"), "dcsnn")


def test_a_deleted_experiment_is_named(store_uri):
    store = open_store(store_uri, "old")
    store.client.delete_experiment(store.experiment_id)
    with pytest.raises(InputError, match="mlflow experiments restore"):
        open_store(store_uri, "old")
