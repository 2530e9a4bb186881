"""A solution as an MLflow model: its own model file and dcsnn's code, with no pickle."""

import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import dcsnn
from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.results.model_file import MODEL_NAME, load_model
from dcsnn.tracking.environment import configure_mlflow

if TYPE_CHECKING:
    from dcsnn.results.solution import Solution

# Stated, because MLflow takes half a minute to infer them. dcsnn itself travels inside the model.
_REQUIREMENTS = (
    "contourpy",
    "mlflow",
    "numpy",
    "psutil",
    "pydantic",
    "pyyaml",
    "scipy",
    "shapely",
    "threadpoolctl",
    "torch",
    "trimesh",
)


def save_mlflow_model(solution: "Solution", folder: Path) -> None:
    """Write a new folder for `mlflow.pyfunc.load_model`: points (n, d) in, u (n,) out."""
    if folder.exists():
        raise InputError(f"{folder}: exists already; name a new folder for the MLflow model")
    configure_mlflow()
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import Schema, TensorSpec

    inputs, outputs = (
        Schema([TensorSpec(np.dtype(float), shape)])
        for shape in [(-1, solution.problem.dim), (-1,)]
    )
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as name:
        scratch = Path(name)
        solution.save(scratch / MODEL_NAME)
        ignored = shutil.ignore_patterns("__pycache__", "conf")
        shutil.copytree(Path(dcsnn.__file__).parent, scratch / "dcsnn", ignore=ignored)
        mlflow.pyfunc.save_model(
            scratch / "model",
            loader_module=__name__,
            data_path=scratch / MODEL_NAME,
            code_paths=[str(scratch / "dcsnn")],
            signature=ModelSignature(inputs, outputs),
            pip_requirements=[f"{p}=={version(p).partition('+')[0]}" for p in _REQUIREMENTS],
        )
        (scratch / "model").rename(folder)


class _Predictor:
    def __init__(self, solution: "Solution") -> None:
        self._solution = solution

    def predict(self, points: Any, params: Any = None) -> Array:
        return self._solution(np.asarray(points, dtype=float))


def _load_pyfunc(path: str) -> _Predictor:
    """MLflow calls this by name, so every saved model depends on it."""
    return _Predictor(load_model(Path(path)))
