"""`train` and `solve` behind one call, checked before anything is written."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsnn.progress import Callback, Outcome, State
from dcsnn.runs.config import solver_keys

if TYPE_CHECKING:
    from dcsnn.problem import Problem

Solver = Callable[[Callback, State | None], Outcome]


def make_solver(kind: str, problem: "Problem", config: Mapping[str, Any]) -> Solver:
    """Raise every refusal that needs no training. `solve` keeps no state, and starts over."""
    if kind == "solve":
        from dcsnn.adaptive import SolveSettings, solve_problem

        wanted = SolveSettings.parse(solver_keys(config))
        problem.check()
        return lambda callback, _: solve_problem(problem, wanted, callback)

    from dcsnn.training import TrainSettings, prepare, train

    settings = TrainSettings.parse(solver_keys(config))
    problem.check()
    prepare(problem, settings)
    return lambda callback, state: train(problem, settings, callback, state)


def fingerprint(kind: str, problem: "Problem", config: Mapping[str, Any]) -> str:
    """A digest of all that decides a run's numbers, the content of curves and meshes included."""

    def digest(value: Any) -> str:
        return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()

    settings = json.dumps(solver_keys(config), sort_keys=True, default=str)
    text = json.dumps([kind, settings, problem.to_spec()], default=digest)
    return hashlib.sha256(text.encode()).hexdigest()
