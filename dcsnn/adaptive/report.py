"""From the search's levels to an outcome that says how good the result is, and where it is not."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from dcsnn.adaptive.attempt import Attempt
from dcsnn.adaptive.settings import SolveSettings
from dcsnn.arrays import Array
from dcsnn.problem import Problem
from dcsnn.progress import Outcome, Status
from dcsnn.results.solution import Solution
from dcsnn.training.accuracy import mean_over_domain, test_errors

_GROUPS = {"fit": "interior", "pde": "interior", "jump": "interface", "flux": None}
_TEST_POINTS = 20_000


@dataclass(frozen=True)
class Level:
    """An attempt, its estimated error and the time at which it was done."""

    attempt: Attempt
    estimate: float
    seconds: float

    def metrics(self) -> dict[str, float]:
        """The loss is the mean square of the held-out residuals over the range of u."""
        residuals = np.concatenate([residual for _, residual in self.attempt.held_out])
        return {
            "loss": float(np.mean((residuals / self.attempt.scale) ** 2)),
            "validation_residual": self.attempt.residual,
            "estimated_error": self.estimate,
            "n_parameters": self.attempt.size,
        }


def solution_of(problem: Problem, level: Level) -> Solution:
    """A level's solution, with a zero mean if nothing else fixes its constant."""
    network = level.attempt.network()
    if problem.floating:
        network.shift(-mean_over_domain(problem, network.values))
    return Solution(problem, network, level.metrics())


def outcome_of(
    problem: Problem,
    settings: SolveSettings,
    levels: Sequence[Level],
    best: Level,
    status: Status,
    reason: str,
    start: float,
    measure: bool,
) -> Outcome:
    """Everything that a run keeps."""
    solution = solution_of(problem, best)
    metrics: dict[str, Any] = {**best.metrics(), "iterations": len(levels)}
    if status == "finished":
        reason = (
            f"{reason} {settings.tolerance:.3g}, with an estimated error of {best.estimate:.2g}"
        )
    elif status == "missed_tolerance":
        place, point = _trouble(problem, best.attempt)
        metrics["trouble_point"] = point.tolist()
        reason = (
            f"missed the tolerance {settings.tolerance:.3g}, with an estimated error of "
            f"{best.estimate:.2g}: {reason}. The trouble lies {place}, near "
            f"({', '.join(f'{value:.6g}' for value in point)}). {_advice(best, reason)}"
        )
    metrics["train_seconds"] = perf_counter() - start
    if measure and problem.has_exact:
        metrics |= test_errors(solution, settings.seed, _TEST_POINTS)
    solution.info = {**metrics, "status": status, "reason": reason}
    history = [
        {"iteration": k, "seconds": level.seconds, **level.metrics()}
        for k, level in enumerate(levels, 1)
    ]
    return Outcome(solution, status, reason, metrics, history, _points(best.attempt))


def _trouble(problem: Problem, attempt: Attempt) -> tuple[str, Array]:
    rows, point = attempt.worst()
    names = [problem.geometry.names[side.region] for side in rows.sides]
    if len(names) == 2:
        return f"on the interface between {names[0]} and {names[1]}", point
    inside = _GROUPS.get(rows.kind) == "interior"
    return f"inside {names[0]}" if inside else f"on the boundary of {names[0]}", point


def _advice(best: Level, reason: str) -> str:
    if best.estimate < 1e-10:
        return "That is near the limit of double precision; raise the tolerance"
    way_out = (
        "raise max_seconds or the tolerance" if "max_seconds" in reason else "raise the tolerance"
    )
    return f"If a corner, a junction or a step in the data is there, smooth it; or else {way_out}"


def _points(attempt: Attempt) -> dict[str, Array]:
    found: dict[str, list[Array]] = {}
    for rows in attempt.training:
        if group := _GROUPS.get(rows.kind, "boundary"):
            found.setdefault(group, []).append(rows.x)
    return {group: np.concatenate(parts) for group, parts in found.items()}
