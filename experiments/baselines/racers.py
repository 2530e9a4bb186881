"""Each solver behind one interface, timed the same way. These functions run in fresh processes.

A racer imports its library when it is made, so that no process loads another solver's library and
no clock covers an import.
"""

import json
import statistics
import time
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from dcsnn.problem import Problem
from experiments.baselines.fem import BEST
from experiments.benchmarks.harness import timed
from experiments.cases import TARGETS, Yardstick, spec_of

_REPEATS, _MOST_REPEATS, _ENOUGH_SECONDS = 3, 21, 0.5


class Point(NamedTuple):
    """One rung of a solver's ladder: the median time, and the worst error of three seeds."""

    setting: Any
    seconds: float
    error: float


class Racer(Protocol):
    ladder: list[Any]  # its settings, the cheapest first

    def solve(self, setting: Any, seed: int) -> Any:
        """All that the clock covers."""

    def error(self, result: Any, yardstick: Yardstick) -> float:
        """The maximum error over the range of u."""


class Adaptive:
    """`dcsnn.solve` at a tolerance, from the problem's plain data, with a new seed each time."""

    def __init__(self, case: str, threads: int) -> None:
        from dcsnn import solve

        self._solve, self._spec, self._threads = solve, spec_of(case), threads
        tolerances = (float(f"1e-{digits}") for digits in range(2, 13))
        self.ladder = [tolerance for tolerance in tolerances if tolerance > TARGETS[case][-1] / 20]
        warnings.simplefilter("ignore", RuntimeWarning)  # a miss shows in the measured error

    def solve(self, setting: float, seed: int) -> Any:
        problem = Problem(**self._spec)
        return self._solve(
            problem, tolerance=setting, max_seconds=10, seed=seed, threads=self._threads
        )

    def error(self, result: Any, yardstick: Yardstick) -> float:
        return yardstick.error(result(yardstick.x))


class FiniteElements:
    """NGSolve at the settings that the search recorded."""

    def __init__(self, case: str, threads: int) -> None:
        import ngsolve

        from experiments.baselines.fem import equations, solver

        ngsolve.SetNumThreads(threads)
        self._tasks = ngsolve.TaskManager if threads > 1 else nullcontext
        self._solver, self.error, self._equation = (
            solver,
            equations.error_of,
            equations.equation_of(case),
        )
        best = json.loads(BEST.read_text())["cases"][case]["best"]
        self.ladder = [settings for kept in best.values() for settings in kept]

    def solve(self, setting: dict[str, Any], seed: int) -> Any:
        with self._tasks():
            return self._solver.solve(self._equation, self._solver.Settings(**setting))


class ImmersedInterface:
    """The grid method at a number of cells a side. Reading the problem is not charged to it."""

    def __init__(self, case: str, threads: int) -> None:
        from scipy.fft import set_workers

        from experiments.baselines.iim.solver import solve

        self._solve, self._workers, self._threads = solve, set_workers, threads
        self._problem, self.ladder = Problem(**spec_of(case)), [32, 64, 128, 256, 512, 1024]

    def solve(self, setting: int, seed: int) -> Any:
        with self._workers(self._threads):
            return self._solve(self._problem, setting)

    def error(self, result: Any, yardstick: Yardstick) -> float:
        return yardstick.error(result.at(yardstick.x, yardstick.region == 1))


RACERS: dict[str, Any] = {
    "dcsnn.solve": Adaptive,
    "NGSolve": FiniteElements,
    "IIM": ImmersedInterface,
}


def climb(name: str, case: str, threads: int, quick: bool) -> list[Point]:
    """Time a solver on each rung of its ladder."""
    racer: Racer = RACERS[name](case, threads)
    yardstick, points = Yardstick.of(case), []
    racer.solve(racer.ladder[0], 0)
    for setting in racer.ladder[:2] if quick else racer.ladder:
        times, errors = [], []
        while len(times) < (1 if quick else _REPEATS) or (
            not quick and len(times) < _MOST_REPEATS and sum(times) < _ENOUGH_SECONDS
        ):
            seconds, result = timed(lambda: racer.solve(setting, len(times)))  # noqa: B023
            times.append(seconds)
            if len(times) <= (_REPEATS if name == "dcsnn.solve" else 1):
                errors.append(racer.error(result, yardstick))
        points.append(Point(setting, statistics.median(times), max(errors)))
    return points


def resident_after_imports(name: str, case: str, threads: int, setting: Any) -> int:
    """Solve once, for `peak_memory`. Returns the bytes that were resident before the solve."""
    small, racer = (RACERS[name](each, threads) for each in ("dielectric_cylinder", case))
    small.solve(small.ladder[0], 0)  # for what is imported on first use
    before = 1024 * int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])
    racer.solve(setting, 0)
    return before


def descend(optimizer: str, seconds: float, threads: int) -> list[Point]:
    """Train the paper's network on Example 1 once, and measure its best model now and then."""
    from dcsnn.progress import Progress
    from dcsnn.training import train
    from experiments.benchmarks.recipe import RECIPE
    from experiments.configs import experiment

    overrides = RECIPE if optimizer == "recipe" else [f"optimizer={optimizer}"]
    limits = [f"threads={threads}", "optimizer.max_iterations=50000"]
    train(*experiment("example1", *overrides, limits[0], "optimizer.max_iterations=2"))
    yardstick, points, paused = Yardstick.of("example1"), [], 0.0

    def measure(progress: Progress) -> None:
        nonlocal paused
        elapsed = progress.seconds - paused
        if not points or elapsed >= 1.2 * points[-1].seconds:
            start = time.perf_counter()
            points.append(
                Point(progress.iteration, elapsed, yardstick.error(progress.best()(yardstick.x)))
            )
            paused += time.perf_counter() - start

    train(
        *experiment("example1", *overrides, *limits, f"max_seconds={seconds}"), measure, test=False
    )
    return points
