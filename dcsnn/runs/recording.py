"""The link between a run folder and its MLflow run, during the run or afterwards."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dcsnn.errors import InputError
from dcsnn.runs.config import Tracking
from dcsnn.runs.display import say, short_path
from dcsnn.runs.folder import Record, RunFolder
from dcsnn.tracking import sqlite
from dcsnn.tracking.passwords import MASK, redact
from dcsnn.tracking.recorder import Recorder
from dcsnn.tracking.store import Store, StoreUnavailable, open_store, resolve_uri


def store_if_there(tracking: Tracking) -> Store | None:
    """The configured store. A run goes on without one that is switched off or away."""
    if not tracking.enabled:
        return None
    try:
        return open_store(tracking.uri, tracking.experiment)
    except StoreUnavailable as error:
        say(f"warning: {error}; going on without it")
        return None


def recorded_uri(folder: RunFolder, record: Record, given: str | None) -> str:
    """The store of an earlier run: the one given, the environment's, or the one it was sent to."""
    if given or os.environ.get("MLFLOW_TRACKING_URI"):
        return resolve_uri(given)
    if MASK in record.uri:
        raise InputError(
            f"{record.uri}: the password was not saved; give the whole URI with --uri or in "
            "MLFLOW_TRACKING_URI"
        )
    path = sqlite.path_of(record.uri)
    if path and path.parts[-2:] == sqlite.DEFAULT_PATH.parts:
        started_in = path.parents[1]
        if not folder.path.resolve().is_relative_to(started_in):  # the project may have moved
            for ancestor in folder.path.resolve().parents:
                if sqlite.exists(ancestor / sqlite.DEFAULT_PATH):
                    return sqlite.uri_of(ancestor / sqlite.DEFAULT_PATH)
            if not started_in.exists():
                return resolve_uri(None)
    return record.uri


def open_recorder(store: Store | None, folder: RunFolder, record: Record) -> Recorder:
    """Start the record's MLflow run, or take it up again, and note its id in the folder."""
    record.recorded = False
    folder.write_record(record)
    tags = record.tags | {"dcsnn.folder": str(folder.path)}
    recorder = Recorder(
        store, record.name, record.kind, record.params, tags, record.parent, record.run_id
    )
    if store:
        try:
            _note(folder, record, recorder)
        except OSError as error:
            recorder.finish("failed", reason=str(error))
            raise
    return recorder


def close_recorder(
    recorder: Recorder, folder: RunFolder, record: Record, result: Mapping[str, Any]
) -> dict[str, Any]:
    """Send the result and the files. Returns the result with the id that the run has now."""
    result = dict(result)
    if recorder.run_id is None:
        recorder.flush()  # the store may have come back
    if result.get("run_id") != recorder.run_id and folder.result.exists():
        result = folder.write_result(result | {"run_id": recorder.run_id})
    figures = {key: value for key, value in result.items() if key != "version"}
    record.recorded = recorder.finish(
        result["status"], figures, result["reason"], folder.artifacts()
    )
    if recorder.store:
        _note(folder, record, recorder)
    return result


def upload(store: Store, folder: RunFolder, record: Record) -> dict[str, Any]:
    """Put a claimed folder into MLflow. Doing so twice adds nothing."""
    result = folder.read_result() or {"status": "interrupted", "reason": "its process was killed"}
    recorder = open_recorder(store, folder, record)
    for row in folder.read_history():
        step = int(row.pop("iteration"))
        row.pop("seconds", None)
        recorder.log(step, row)
    return close_recorder(recorder, folder, record, result)


def whereabouts(folder: RunFolder, record: Record) -> str:
    """The summary's line on MLflow."""
    if record.recorded:
        return f"  MLflow: run {record.run_id} in experiment {record.experiment}; see `dcsnn ui`"
    command = f"dcsnn upload {shlex.quote(short_path(folder.path))}"
    return f"  MLflow: not recorded in full; once the store is back, run `{command}`"


def continued(earlier: Record | None, record: Record) -> Record:
    """The new record, still linked to the MLflow run of the folder's earlier one."""
    if earlier is None or earlier.experiment != record.experiment:
        return record
    same_store = earlier.uri == record.uri and earlier.parent == record.parent
    return replace(record, run_id=earlier.run_id, recorded=earlier.recorded and same_store)


def _note(folder: RunFolder, record: Record, recorder: Recorder) -> None:
    assert recorder.store
    record.run_id, record.uri = recorder.run_id, redact(recorder.store.uri)
    folder.write_record(record)
