"""The loop of `solve`: plan a level, solve it, estimate its error, refine, within the budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

import numpy as np

from dcsnn.adaptive.attempt import Attempt
from dcsnn.adaptive.direct import DirectSolver
from dcsnn.adaptive.estimate import SAFETY, estimate_error
from dcsnn.adaptive.report import Level, outcome_of, solution_of
from dcsnn.adaptive.settings import SolveSettings
from dcsnn.limits import check_memory, memory_limit
from dcsnn.problem import Problem
from dcsnn.progress import Callback, Outcome, Progress, Status, Stop
from dcsnn.threads import reserve_threads

_PATIENCE = 5  # levels without a better estimate
_MOST_GROWTH = 8.0
_NEAR_ROUNDING = 100
_REPLANS = 4
_FIXED_WORK = 3e8  # work is the unknowns times the square of the largest system's


class Solver(Protocol):
    """A way of solving. Each level calls `plan`, `solve` and, unless it is the last, `refine`."""

    def plan(self) -> Sequence[int]:
        """Prepare a level cheaply. Returns the sizes of the dense systems in it."""

    def shrink(self, share: float) -> bool:
        """Make the next plan about this share of the last, if the solver can."""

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
    """Solve to the tolerance. With `measure`, an exact solution grades the result afterwards."""
    search = _Search(problem, settings, callback)
    try:
        with reserve_threads(settings.threads):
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
            work, short_of = self._plan(solver, seconds, work_before, deadline)
            if short_of:
                return "missed_tolerance", f"a larger network would not fit in {short_of}"
            began = perf_counter()
            attempt = solver.solve(goal, deadline)
            seconds, work_before = perf_counter() - began, work
            level = self._record(attempt)
            if level.estimate <= tolerance:
                return "finished", "reached the tolerance"
            if len(self.levels) > 1 and attempt.residual <= _NEAR_ROUNDING * attempt.rounding:
                return "missed_tolerance", "the residual is down to rounding"
            if self._stalled():
                return "missed_tolerance", "more neurons stopped helping"
            left = max(deadline - perf_counter(), 0.0)
            growth = min(_MOST_GROWTH, (_affordable(seconds, work, 0.85 * left) / work) ** (1 / 3))
            if growth < 1.08:
                return "missed_tolerance", "a larger network would not fit in max_seconds"
            # What a residual is worth is known only from the second level on.
            worth = level.estimate / attempt.residual if len(self.levels) > 1 else SAFETY
            goal = min(tolerance / (1.5 * worth), attempt.residual / 5)
            solver.refine(attempt, max(goal, _NEAR_ROUNDING / 2 * attempt.rounding), growth)

    def _plan(
        self, solver: Solver, seconds: float, before: float, deadline: float
    ) -> tuple[float, str]:
        """Plan a level that fits. Returns its work and, if none fits, what is too short."""
        for _ in range(_REPLANS):
            sizes = np.array(solver.plan(), dtype=float)
            work, memory = float(sizes.sum() * sizes.max() ** 2), _memory(sizes)
            if not self.levels:
                check_memory(memory, "the smallest network for this geometry", "simplify it")
                return work, ""
            in_time = (_affordable(seconds, before, deadline - perf_counter()) / work) ** (1 / 3)
            in_memory = (memory_limit() / 2 / memory) ** (1 / 2) if memory > 1e9 else np.inf
            share = min(in_time, in_memory)
            if share >= 1:
                return work, ""
            if share**3 * work < 1.3 * before or not solver.shrink(0.9 * share):
                break
        return work, "max_seconds" if in_time < in_memory else "memory"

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
        """Whether neither the worst residual has fallen lately, nor a bulk that is still large."""
        if len(self.levels) < _PATIENCE + 2:
            return False
        trail = np.array([(level.attempt.residual, level.attempt.bulk) for level in self.levels])
        recent, earlier = trail[-_PATIENCE:].min(axis=0), trail[1:-_PATIENCE].min(axis=0)
        bulk_falls = self.settings.tolerance / 10 < trail[-1, 1] < 0.3 * earlier[1]
        return not (recent[0] < 0.7 * earlier[0] or bulk_falls)


def _affordable(seconds: float, work: float, budget: float) -> float:
    """The work that fits in a budget, after `work` took `seconds`. A level has fixed costs too."""
    return max(budget / seconds * (work + _FIXED_WORK) - _FIXED_WORK, 0.0)


def _memory(sizes: np.ndarray) -> float:
    """Bytes: some three rows an unknown, held in about three copies."""
    return float(8 * 9 * sizes.sum() * sizes.max())
