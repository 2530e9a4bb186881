"""Find NGSolve's quickest settings for each case and target error, and record them in best.json.

    python -m experiments.baselines.fem.search [--only CASE] [--effort 1]

Every mesh of a grid is tried at two low orders, which predict the order and the time that it needs
for a target. The most promising meshes are run at that order. Then each setting of the leader is
varied in turn, for as long as that helps. The search knows the exact solution and is not charged
to the peer. Times are noisy, so the best few are kept, and the benchmark times them all.
What best.json already holds competes too, so a setting written there by hand stays while it wins.
"""

import argparse
import json
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import asdict, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import ngsolve as ng

from experiments.baselines.fem import BEST
from experiments.baselines.fem.equations import equation_of, error_of
from experiments.baselines.fem.solver import Settings, solve
from experiments.cases import TARGETS, Yardstick, spec_of

_KEPT = 3
_CPU_SECONDS = {2: 35, 3: 180}  # for a case, by dimension
_LOW_ORDERS = {2: (4, 7), 3: (3, 5)}
_SIZES = {2: (1, 0.5, 0.3, 0.2, 0.13), 3: (0.5, 0.3)}  # as shares of the box's side
_CURVATURES = {2: (0.35, 0.5, 0.7, 1, 1.5, 2), 3: (1, 1.25, 1.5, 2, 2.6)}
_HIGHEST_ORDER = 20


class Trial(NamedTuple):
    seconds: float
    error: float


FAILED = Trial(math.inf, math.inf)


class Search:
    """All trials of one case. They run in another process, for Netgen may crash or hang."""

    def __init__(self, case: str, effort: float) -> None:
        geometry = spec_of(case)["geometry"]
        lower, upper = geometry["domain"]["lower"], geometry["domain"]["upper"]
        self._case, self._dim, self._side = case, len(lower), upper[0] - lower[0]
        self._left = effort * _CPU_SECONDS[self._dim]
        self._pool = _new_pool()
        self.trials: dict[Settings, Trial] = {}

    def run(self, known: list[Settings]) -> None:
        """Spend the budget: on meshes first, then on the leaders, the hardest target first."""
        meshes = list(self._meshes())
        for settings in known:
            self._try(settings, TARGETS[self._case][-1])
        for mesh, order in product(meshes, _LOW_ORDERS[self._dim]):
            if self.trials.get(mesh) != FAILED:
                self._try(replace(mesh, order=order))
        for target in TARGETS[self._case][::-1]:
            plans = sorted((self._plan(mesh, target) for mesh in meshes), key=lambda plan: plan[0])
            for _, settings in plans[: 8 if self._dim == 2 else 3]:
                self._settle_order(settings, target)
        varied: set[Settings] = set()
        while leaders := [
            (target, best[0])
            for target in TARGETS[self._case][::-1]
            if (best := self.best(target)) and best[0] not in varied
        ]:
            target, leader = leaders[0]
            varied.add(leader)
            for change in self._changes(leader, target):
                self._try(replace(self.best(target)[0], **change), target)
        self._pool.shutdown()

    def best(self, target: float) -> list[Settings]:
        """The settings that reach a target, quickest first."""
        good = [settings for settings, trial in self.trials.items() if trial.error <= target]
        return sorted(good, key=self.trials.__getitem__)

    def _meshes(self) -> Iterator[Settings]:
        start = Settings(_LOW_ORDERS[self._dim][0], self._side, quadrature=2)
        if self._dim == 3:
            start = replace(start, solver="bddc", tolerance=1e-9, quadrature=0)
        kernels = ["native"] if equation_of(self._case).to_curve is not None else ["native", "occ"]
        for kernel, size, curvature in product(kernels, _SIZES[self._dim], _CURVATURES[self._dim]):
            yield replace(start, kernel=kernel, size=size * self._side, curvature=curvature)

    def _plan(self, mesh: Settings, target: float) -> tuple[float, Settings]:
        """The time and the order that a mesh needs, if its error falls geometrically."""
        p, q = _LOW_ORDERS[self._dim]
        low, high = (self.trials.get(replace(mesh, order=order), FAILED) for order in (p, q))
        if not high.error < low.error < math.inf:
            return math.inf, mesh
        order = q + (q - p) * math.log(high.error / target) / math.log(low.error / high.error)
        order = min(max(order, 1), _HIGHEST_ORDER)
        growth = max(high.seconds - low.seconds, 0.3 * low.seconds)
        share = (order ** (self._dim + 1) - p ** (self._dim + 1)) / (
            q ** (self._dim + 1) - p ** (self._dim + 1)
        )
        return low.seconds + growth * share, replace(mesh, order=math.ceil(order - 0.2))

    def _settle_order(self, settings: Settings, target: float) -> None:
        """Climb to the first order that is good enough, or descend to the last."""
        step = -1 if self._try(settings, target).error <= target else 1
        for order in range(settings.order + step, 0 if step < 0 else _HIGHEST_ORDER + 1, step):
            trial = self._try(replace(settings, order=order), target)
            if trial == FAILED or (trial.error <= target) == (step > 0):
                break

    def _changes(self, leader: Settings, target: float) -> Iterator[dict[str, object]]:
        yield from ({"tolerance": target * k} for k in (0.01, 0.1) if leader.solver == "bddc")
        yield from ({"smoothing": steps} for steps in (1, 2))
        yield {"order": max(leader.order - 1, 1)}
        for solver in ("sparsecholesky", "umfpack", "bddc", "local"):
            if solver != leader.solver:
                yield {"solver": solver, "tolerance": target / 1000}
        yield {"condense": not leader.condense}
        yield from ({"quadrature": more} for more in (0, 2, 4))
        for name, factor in product(("size", "curvature"), (0.87, 1.15)):
            yield {name: round(getattr(leader, name) * factor, 3)}

    def _try(self, settings: Settings, target: float | None = None) -> Trial:
        """Stopped once it takes twice the time of the best for the target."""
        if settings not in self.trials and self._left > 0:
            best = self.best(target) if target else []
            limit = 2 * self.trials[best[0]].seconds if best else 20 if target else 4
            try:
                trial, spent = self._pool.submit(_trial, self._case, settings, limit).result()
            except BrokenProcessPool:
                trial, spent, self._pool = FAILED, limit, _new_pool()
            self.trials[settings], self._left = trial, self._left - spent
        return self.trials.get(settings, FAILED)


def _new_pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _silence)


def _silence() -> None:
    """Netgen prints thousands of lines about a mesh that fails."""
    ng.SetNumThreads(1)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


_yardstick = cache(Yardstick.of)


def _trial(case: str, settings: Settings, limit: float) -> tuple[Trial, float]:
    """The trial, as the least of three runs if they are short, and the CPU time spent on it."""
    begun, equation, times = time.process_time(), equation_of(case), []
    try:
        signal.setitimer(signal.ITIMER_PROF, limit + 0.5)
        while len(times) < 3 and sum(times) < 0.1:
            start = time.process_time()
            field = solve(equation, settings)
            times.append(time.process_time() - start)
        signal.setitimer(signal.ITIMER_PROF, 5)
        trial = Trial(min(times), error_of(field, _yardstick(case)))
    except Exception:  # Netgen's own types, for a mesh that is too coarse to be valid
        trial = FAILED
    signal.setitimer(signal.ITIMER_PROF, 0)
    return trial, time.process_time() - begun


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS))
    parser.add_argument("--effort", type=float, default=1, help="multiplies the CPU budget")
    args = parser.parse_args()
    for case in args.only:
        search = Search(case, args.effort)
        record = json.loads(BEST.read_text())
        known = record["cases"].get(case, {}).get("best", {})
        search.run([Settings(**settings) for kept in known.values() for settings in kept])
        found = {target: search.best(target)[:_KEPT] for target in TARGETS[case]}
        record["cases"][case] = {
            "ngsolve": ng.__version__,
            "trials": len(search.trials),
            "best": {f"{target:.0e}": list(map(asdict, kept)) for target, kept in found.items()},
        }
        BEST.write_text(json.dumps(record, indent=1) + "\n")
        for target, kept in found.items():
            for settings in kept:
                seconds, error = search.trials[settings]
                print(
                    f"{case} to {target:.0e}: {seconds:.3g} s, {error:.1e}, {settings}", flush=True
                )


if __name__ == "__main__":
    main()
