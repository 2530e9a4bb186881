"""The packaged experiments and example files as objects, for scripts that time the core."""

from pathlib import Path
from typing import TYPE_CHECKING

from hydra import compose, initialize_config_dir

from dcsnn.problem import Problem

if TYPE_CHECKING:
    from dcsnn.training import TrainSettings

ROOT = Path(__file__).resolve().parent.parent


def experiment(name: str, *overrides: str) -> "tuple[Problem, TrainSettings]":
    """The problem and settings of `dcsnn train experiment=NAME OVERRIDES...`."""
    from dcsnn.runs.config import build

    with initialize_config_dir(str(ROOT / "conf"), version_base="1.3"):
        return build(compose("config", [f"experiment={name}", *overrides]))


def problem_named(name: str) -> Problem:
    """The problem of a file in examples/problems, or else of an experiment."""
    path = ROOT / "examples" / "problems" / f"{name}.yaml"
    return Problem.from_file(path) if path.exists() else experiment(name)[0]
