"""The training loop: iterate, report, and end in order whatever happens."""

from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from time import perf_counter
from typing import Any

import numpy as np
import torch

from dcsnn.networks.base import LeastSquares, Network
from dcsnn.problem import Problem
from dcsnn.progress import Callback, Outcome, Progress, State, Status, Stop
from dcsnn.results.solution import Solution
from dcsnn.threads import limit_threads
from dcsnn.training.accuracy import mean_over_domain, test_errors
from dcsnn.training.binding import binding
from dcsnn.training.loss import Objective, assemble
from dcsnn.training.search import Search
from dcsnn.training.settings import Stream, TrainSettings, prepare
from dcsnn.training.validation import Validation

_TEST_FACTOR, _MOST_TEST_POINTS = 100, 10**6  # the paper tests on 100 M points
_HISTORY_ROWS = 2000  # a longer run keeps every k-th iteration
_BLOWN_UP = 1e12  # times the first loss


def train(
    problem: Problem,
    settings: TrainSettings,
    callback: Callback | None = None,
    state: State | None = None,
    *,
    test: bool = True,
) -> Outcome:
    """Train, or go on bit for bit from a `state` that the same problem and settings gave.

    The callback sees every iteration. If it raises Stop or KeyboardInterrupt, or the loss diverges,
    the outcome has that status and the best model so far. Without `test`, the
    errors on test points are left out.
    """
    prepare(problem, settings)
    started = perf_counter() - (state["seconds"] if state else 0.0)
    with limit_threads(1):
        counts = settings.counts(problem)
        points = settings.sampler.draw(problem, counts, Stream.TRAINING.of(settings.seed))
        objective = assemble(problem, points, settings.loss)
    with binding(objective.rows, settings.network.size(problem), settings.threads) as bind:
        run = _Run(problem, settings, objective, bind, started, state)
        try:
            status, reason = run.iterate(callback)
        except Stop as stop:
            status, reason = stop.status, stop.reason
        except KeyboardInterrupt:
            status, reason = "interrupted", "interrupted from the keyboard"
        metrics = run.summary()
        solution = run.best()
        network = run.kept_network()
        metrics |= run.validation.measure(network, network.flat())[0]
        if test:
            size = _TEST_FACTOR * (objective.sizes[0] if problem.is_fit else counts.interior)
            metrics |= test_errors(solution, settings.seed, min(size, _MOST_TEST_POINTS))
    solution = Solution(problem, solution.network, metrics | {"status": status, "reason": reason})
    return Outcome(solution, status, reason, metrics, run.history, points.by_role(problem.dim))


class _Run:
    def __init__(
        self,
        problem: Problem,
        settings: TrainSettings,
        objective: Objective,
        bind: Callable[[Network], LeastSquares],
        started: float,
        state: State | None,
    ) -> None:
        self._problem, self._settings, self._objective = problem, settings, objective
        self._started = started
        self._terms = [f"loss_{name}" for name in objective.terms]
        self._starts = np.array(list(accumulate(objective.sizes[:-1], initial=0)))
        self.search = Search(settings.optimizer, self._network, bind, state and state["search"])
        self.history: list[dict[str, float]] = list(state["history"]) if state else []
        self._validated: State | None = state["validated"] if state else None
        self._misfit: float = state["misfit"] if state else np.inf

    @cached_property
    def validation(self) -> Validation:
        return Validation(self._problem, self._settings.seed)

    def iterate(self, callback: Callback | None) -> tuple[Status, str]:
        total, at = self._settings.optimizer.max_iterations, self.search.at
        stride = -(-total // _HISTORY_ROWS)
        while not (end := self._end()):
            self.search.advance()
            metrics = self._metrics()
            if at.iteration % stride == 0 or at.iteration == 1 or "validation_residual" in metrics:
                self.history.append({"iteration": at.iteration, **metrics})
            if callback is not None:
                callback(
                    Progress(at.iteration, total, self._seconds(), metrics, self.best, self._state)
                )
        return end

    def summary(self) -> dict[str, Any]:
        at = self.search.at
        return {
            "loss": self._kept()["loss"],
            "iterations": at.iteration,
            "restarts": at.restarts,
            "n_parameters": len(self.search.best),
            "train_seconds": self._seconds(),
        }

    def best(self) -> Solution:
        network = self.kept_network()
        if self._problem.floating:
            network.shift(-mean_over_domain(self._problem, network.values))
        return Solution(self._problem, network, self.summary())

    def kept_network(self) -> Network:
        """A network of its own with the best parameters so far, as `keep` ranks them."""
        kept = self._kept()
        network = self._network(kept["attempt"])
        network.assign(torch.tensor(kept["p"]))
        return network

    def _kept(self) -> State:
        at, p = self.search.at, self.search.best.numpy()
        return self._validated or {"attempt": at.best_attempt, "loss": at.best_loss, "p": p}

    def _network(self, attempt: int) -> Network:
        rng = Stream.WEIGHTS.of(self._settings.seed, attempt)
        network = self._settings.network.build(self._problem, rng)
        network.set_units(self._objective.offset, self._objective.scale)
        return network

    def _metrics(self) -> dict[str, float]:
        search = self.search
        with np.errstate(over="ignore"):
            terms = np.add.reduceat(search.descent.residual.numpy() ** 2, self._starts).tolist()
        metrics = {"loss": search.at.loss, **dict(zip(self._terms, terms, strict=True))}
        metrics |= search.descent.metrics()
        last = search.at.ended or search.at.iteration == self._settings.optimizer.max_iterations
        return metrics | self._validate() if last or _due(search.at.iteration) else metrics

    def _validate(self) -> dict[str, float]:
        at, p = self.search.at, self.search.descent.p
        figures, misfit = self.validation.measure(self.search.network, p)
        is_best, score = at.loss <= at.best_loss, figures["validation_residual"]
        if self._settings.keep == "validation_residual":
            is_best = score < (self._validated["score"] if self._validated else np.inf)
            if is_best:
                point = {"attempt": at.attempt, "loss": at.loss, "p": p.numpy()}
                self._validated = point | {"score": score}
        self._misfit = misfit if is_best else np.inf
        return figures

    def _end(self) -> tuple[Status, str] | None:
        at, settings, optimizer = self.search.at, self._settings, self._settings.optimizer
        if not at.loss <= _BLOWN_UP * at.first_loss < np.inf:
            return "diverged", f"the loss diverged to {at.loss:.3g}; try smaller steps or weights"
        if at.loss <= optimizer.stop_loss:
            return "finished", f"the loss reached optimizer.stop_loss = {optimizer.stop_loss:g}"
        if settings.tolerance is not None and self._misfit <= settings.tolerance:
            return "finished", f"the held-out residual reached tolerance = {settings.tolerance:g}"
        if reason := self.search.exhausted():
            return "finished", reason
        if at.iteration >= optimizer.max_iterations:
            return "finished", f"reached optimizer.max_iterations = {optimizer.max_iterations}"
        if settings.max_seconds is not None and self._seconds() >= settings.max_seconds:
            return "finished", f"reached max_seconds = {settings.max_seconds:g}"
        return None

    def _seconds(self) -> float:
        return perf_counter() - self._started

    def _state(self) -> State:
        return {
            "search": self.search.state(),
            "history": list(self.history),
            "validated": self._validated,
            "misfit": self._misfit,
            "seconds": self._seconds(),
        }


def _due(iteration: int) -> bool:
    """Every 10 iterations up to 1,000, every 100 up to 10,000, and so on."""
    return iteration % max(10, 10 ** (len(str(iteration)) - 2)) == 0
