"""The loop of `solve`: plan a level, solve it, estimate its error, refine, within the budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

import numpy as np

from dcsnn.adaptive.attempt import Attempt
from dcsnn.adaptive.direct import DirectSolver
from dcsnn.adaptive.estimate import estimate_error
from dcsnn.adaptive.report import Level, outcome_of, solution_of
from dcsnn.adaptive.settings import SolveSettings
from dcsnn.limits import memory_limit
from dcsnn.problem import Problem
from dcsnn.progress import Callback, Outcome, Progress, Status, Stop
from dcsnn.threads import limit_threads

_PATIENCE = 5  # levels without a better estimate
_MOST_GROWTH = 8.0
_THREADS_FROM = 1e8  # work below which a second thread costs more than it gives


class Solver(Protocol):
    """A way of solving. Each level calls `plan`, `solve` and, unless it is the last, `refine`."""

    def plan(self) -> Sequence[int]:
        """Prepare a level cheaply. Returns the sizes of the dense systems that it will factorise."""

    def solve(self, goal: float, deadline: float) -> Attempt:
        """Solve it. An iterative solver stops at the residual `goal` or the `perf_counter` time."""

    def refine(self, attempt: Attempt, goal: float, growth: float) -> None:
        """Aim the next level at the residual `goal`, with at most `growth` times the unknowns."""


def solve_problem(
    problem: Problem,
    settings: SolveSettings,
    callback: Callback | None = None,
    *,
    measure: bool = True,
) -> Outcome:
    """Solve to the tolerance. With `measure`, a known exact solution grades the result afterwards."""
    search = _Search(problem, settings, callback)
    try:
        with limit_threads(settings.threads):
            status, reason = search.run()
    except Stop as stop:
        status, reason = stop.status, stop.reason
    except KeyboardInterrupt:
        if callback is None or not search.levels:
            raise
        status, reason = "interrupted", "interrupted"
    return outcome_of(
        problem, settings, search.levels, search.best, status, reason, search.start, measure
    )


@dataclass
class _Search:
    problem: Problem
    settings: SolveSettings
    callback: Callback | None

    def __post_init__(self) -> None:
        self.start = perf_counter()
        self.levels: list[Level] = []

    @property
    def best(self) -> Level:
        """The last level that is nearly the best: where the estimates tie, it resolves the most."""
        lowest = min(level.estimate for level in self.levels)
        if lowest <= self.settings.tolerance:
            return next(level for level in self.levels if level.estimate == lowest)
        return next(level for level in reversed(self.levels) if level.estimate <= 3 * lowest)

    def run(self) -> tuple[Status, str]:
        tolerance, deadline = self.settings.tolerance, self.start + self.settings.max_seconds
        self.problem.check(values=False)
        rng = np.random.default_rng(self.settings.seed)
        solver: Solver
        if self.problem.dim <= 3:
            solver = DirectSolver(self.problem, rng)
        else:
            from dcsnn.adaptive.trained import TrainedSolver

            solver = TrainedSolver(self.problem, rng)
        goal, seconds, work_before = tolerance / 3, 0.0, np.inf
        while True:
            sizes = np.array(solver.plan(), dtype=float)
            work = float(sizes.sum() * sizes.max() ** 2)
            began = perf_counter()
            if self.levels and _memory(sizes) > 1e9 and _memory(sizes) > memory_limit() / 2:
                return "missed_tolerance", "a larger network would not fit in memory"
            if self.levels and began + _expected(seconds, work_before, work) > deadline:
                return "missed_tolerance", "a larger network would not fit in max_seconds"
            with limit_threads(1 if work < _THREADS_FROM else None):
                attempt = solver.solve(goal, deadline)
            seconds, work_before = perf_counter() - began, work
            level = self._record(attempt)
            if level.estimate <= tolerance:
                return "finished", "reached the tolerance"
            if self._stalled():
                return "missed_tolerance", "more neurons stopped helping"
            left = max(deadline - perf_counter(), 0.0)
            growth = min(_MOST_GROWTH, 1.03 * _affordable(seconds, work, 0.75 * left) ** (1 / 3))
            if growth < 1.08:
                return "missed_tolerance", "a larger network would not fit in max_seconds"
            # What a residual is worth is known only from the second level on.
            worth = level.estimate / attempt.residual if len(self.levels) > 1 else 1.5
            goal = min(tolerance / (2 * worth), attempt.residual / 5)
            solver.refine(attempt, goal, growth)

    def _record(self, attempt: Attempt) -> Level:
        before = self.levels[-1].attempt.residual if self.levels else None
        estimate = estimate_error(attempt, before)
        level = Level(
            attempt, estimate if np.isfinite(estimate) else np.inf, perf_counter() - self.start
        )
        self.levels.append(level)
        if self.callback is not None:
            best = self.best
            self.callback(Progress(
                len(self.levels), None, level.seconds, level.metrics(),
                lambda: solution_of(self.problem, best),
            ))  # fmt: skip
        return level

    def _stalled(self) -> bool:
        residuals = [level.attempt.residual for level in self.levels]
        recent, earlier = residuals[-_PATIENCE:], residuals[:-_PATIENCE]
        return len(earlier) > 1 and not min(recent) < 0.7 * min(earlier[1:])


def _expected(seconds: float, work_before: float, work: float) -> float:
    """A level's time from the last one's. In small levels, fixed costs hide the cubic part."""
    return seconds * (work + 3e8) / (work_before + 3e8)


def _affordable(seconds: float, work: float, budget: float) -> float:
    """The factor on `work` that `_expected` puts at the budget."""
    return max(budget / seconds * (work + 3e8) - 3e8, 0.0) / work


def _memory(sizes: np.ndarray) -> float:
    """Bytes: some three rows an unknown, held in about three copies."""
    return float(8 * 9 * sizes.sum() * sizes.max())
