"""The files of one run. Each is written whole or not at all."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from filelock import FileLock, Timeout

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.storage import atomic_write, load_tree, save_tree
from dcsnn.tracking.passwords import redact

VERSION = 1  # of result.json, run.json, points.npz and checkpoint.npz
RECORD_NAME = "run.json"
FINAL = ("finished", "missed_tolerance", "diverged")  # statuses that going on would not change


@dataclass
class Record:
    """run.json: which run a folder holds, and all that is needed to put it into MLflow."""

    kind: str  # train, solve or sweep
    name: str
    experiment: str
    uri: str  # without its password
    fingerprint: str = ""  # of all that decides the numbers
    params: dict[str, Any] = field(default_factory=dict)
    tags: dict[str, Any] = field(default_factory=dict)
    parent: str | None = None
    run_id: str | None = None
    recorded: bool = False  # MLflow holds all of it


class RunFolder:
    """Reads and writes a run folder, or its copy among MLflow's artifacts."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).absolute()
        self.config = self.path / "config.yaml"
        self.model = self.path / "model.npz"
        self.history = self.path / "history.csv"
        self.points = self.path / "points.npz"
        self.result = self.path / "result.json"
        self.plots = self.path / "plots"
        self.mlflow_model = self.path / "mlflow_model"
        self.checkpoint = self.path / "checkpoint.npz"
        self.record = self.path / RECORD_NAME

    def artifacts(self) -> list[Path]:
        """Those results that exist."""
        results = (self.config, self.model, self.history, self.points, self.result)
        return [path for path in (*results, self.plots, self.mlflow_model) if path.exists()]

    @contextmanager
    def claimed(self, wait: bool = False) -> Iterator[None]:
        """Hold the folder against other processes. The system frees it even after kill -9."""
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(blocking=wait)
        except Timeout:
            raise InputError(
                f"{self.path}: another process is running in this folder; wait for it, or "
                "choose another hydra.run.dir"
            ) from None
        try:
            if self.record.exists():
                for scratch in self.path.glob(".*.????????????.tmp"):  # left by kill -9
                    scratch.unlink()
            yield
        finally:
            lock.release()

    def read_record(self) -> Record | None:
        """None if no run was started here."""
        content = _read_json(self.record)
        return None if content is None else Record(**content["run"])

    def write_record(self, record: Record) -> None:
        _write_json(self.record, {"run": asdict(record)})

    def read_result(self) -> dict[str, Any] | None:
        """None if the run has not ended."""
        return _read_json(self.result)

    def write_result(self, result: Mapping[str, Any]) -> dict[str, Any]:
        """Write strict JSON, with null for a number that is not finite, and return it."""
        return _write_json(self.result, result)

    def read_history(self) -> list[dict[str, float]]:
        """One dict an iteration, without the cells that are empty."""
        if not self.history.exists():
            return []
        with self.history.open(newline="", encoding="utf-8") as file:
            rows = csv.DictReader(file)
            return [{key: float(cell) for key, cell in row.items() if cell} for row in rows]

    def write_history(self, history: Sequence[Mapping[str, float]]) -> None:
        text = io.StringIO()
        columns = dict.fromkeys(["iteration", *(key for row in history for key in row)])
        writer = csv.DictWriter(text, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(history)
        write_text(self.history, text.getvalue())

    def read_points(self) -> dict[str, Array]:
        """The training points by kind."""
        return dict(load_tree(self.points, "points", VERSION)) if self.points.exists() else {}

    def write_points(self, points: Mapping[str, Array]) -> None:
        save_tree(self.points, points, "points", VERSION)

    def read_checkpoint(self) -> dict[str, Any]:
        """`config`, `problem` with its curves and meshes, and the solver's `state` or None."""
        return dict(load_tree(self.checkpoint, "checkpoint", VERSION))

    def write_checkpoint(self, config: Mapping[str, Any], problem: Any, state: Any) -> None:
        tree = {"config": redact(config), "problem": problem, "state": state}
        save_tree(self.checkpoint, tree, "checkpoint", VERSION)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 whole or not at all."""
    with atomic_write(path) as file:
        file.write(text.encode())


def write_yaml(path: Path, tree: Any) -> None:
    """Write a config without its passwords."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    write_text(path, yaml.dump(redact(tree), Dumper=dumper, sort_keys=False, allow_unicode=True))


def _write_json(path: Path, content: Mapping[str, Any]) -> dict[str, Any]:
    strict: dict[str, Any] = redact(_strict({"version": VERSION, **content}))
    write_text(path, json.dumps(strict, indent=2, allow_nan=False) + "\n")
    return strict


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _read_json(path: Path) -> dict[str, Any] | None:
    try:
        content = dict(json.loads(path.read_bytes()))
        newer = content["version"] > VERSION
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: damaged, or not written by dcsnn; restore it, or use another folder"
        ) from None
    if newer:
        raise InputError(f"{path}: written in a newer format; upgrade dcsnn to open it")
    return content
