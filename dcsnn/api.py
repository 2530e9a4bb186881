"""The two functions that most programs need."""

import warnings
from os import PathLike
from pathlib import Path

from dcsnn.adaptive import SolveSettings, solve_problem
from dcsnn.errors import InputError
from dcsnn.problem import Problem
from dcsnn.results.model_file import MODEL_NAME, load_model
from dcsnn.results.solution import Solution


def solve(
    problem: str | PathLike[str] | Problem,
    *,
    tolerance: float = 1e-6,
    max_seconds: float = 60.0,
    seed: int = 0,
    threads: int | None = None,
) -> Solution:
    """Solve a problem, or a problem file, to a maximum error of `tolerance` times u's range.

    If that is out of reach within `max_seconds`, the best solution comes back with a warning, and
    its `info["status"]` is "missed_tolerance". Nothing is written or logged.
    """
    settings = SolveSettings.parse(
        {"tolerance": tolerance, "max_seconds": max_seconds, "seed": seed, "threads": threads}
    )
    if isinstance(problem, str | PathLike):
        problem = Problem.from_file(Path(problem))
    elif not isinstance(problem, Problem):
        raise InputError(
            f"problem: expected a file's path or a Problem, not {type(problem).__name__}; "
            "build one with dcsnn.Problem(geometry=..., problem=...)"
        )
    outcome = solve_problem(problem, settings, measure=False)
    if outcome.status != "finished":
        warnings.warn(outcome.reason, RuntimeWarning, stacklevel=2)
    return outcome.solution


def load(run: str | PathLike[str]) -> Solution:
    """The solution in a run folder, in a model file, or of an MLflow run id. No code is run."""
    path = Path(run)
    if not path.exists():
        from dcsnn.runs.locate import locate_run

        path = locate_run(str(run))
    return load_model(path / MODEL_NAME if path.is_dir() else path)
