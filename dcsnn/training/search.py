"""Descents one after another: begin anew on a stall, and keep the best point of them all."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from math import inf

import torch

from dcsnn.networks.base import LeastSquares, Network
from dcsnn.optimizers.base import Optimizer
from dcsnn.progress import State

_PROGRESS = 1.5  # a loss that falls by less than this factor within the patience has stalled
_LAST_RESTART = 0.6  # of the iterations; a later start could not catch up
_LAST_RETURN = 0.8  # from here on, the best descent gets what is left
_ROUNDING = 1e-24  # of the first loss: a descent that ends below it has nothing left to gain


@dataclass
class _Place:
    """Where the search stands. Attempts are numbered from 0."""

    iteration: int = 0
    attempt: int = 0
    begun: int = 0  # the iteration at which this attempt began
    restarts: int = 0
    loss: float = inf
    first_loss: float = inf
    mark_iteration: int = 0  # when the loss last made progress, and to what
    mark_loss: float = inf
    ended: str | None = None  # why the present descent cannot go on
    best_attempt: int = 0
    best_loss: float = inf


class Search:
    """`build(attempt)` must give the same network each time, so that only numbers need saving."""

    def __init__(
        self,
        optimizer: Optimizer,
        build: Callable[[int], Network],
        bind: Callable[[Network], LeastSquares],
        state: State | None = None,
    ) -> None:
        self._optimizer, self._build, self._bind = optimizer, build, bind
        self.at = _Place(**state["at"]) if state else _Place()
        self._open(self.at.attempt)
        self._set_aside: State | None = None  # the best descent, while another one runs
        if state:
            self.descent.load(state["descent"])
            self._set_aside, self.best = state["set_aside"], torch.tensor(state["best"])
        else:
            self.best = self.descent.p
            self._observe()
            self.at.first_loss = self.at.loss

    def advance(self) -> None:
        """One iteration, of the present descent or of another."""
        at = self.at
        if self._may_restart() and (at.ended or self._stalled()):
            if at.attempt == at.best_attempt:
                self._set_aside = None if at.ended else self.descent.state()
            at.restarts += 1
            self._switch(at.restarts)
        elif self._set_aside and (at.ended or self._spent() >= _LAST_RETURN):
            self._switch(at.best_attempt)
            self.descent.load(self._set_aside)
            self._set_aside = None
        at.ended = self.descent.step()
        at.iteration += 1
        self._observe()

    def exhausted(self) -> str | None:
        """The reason why no descent is worth going on with, if none is."""
        at = self.at
        solved = at.loss <= _ROUNDING * at.first_loss
        return at.ended if solved or not (self._may_restart() or self._set_aside) else None

    def state(self) -> State:
        """What the constructor needs to go on unchanged."""
        descents = {"descent": self.descent.state(), "set_aside": self._set_aside}
        return {"at": asdict(self.at), "best": self.best.numpy(), **descents}

    def _open(self, attempt: int) -> None:
        self.network = network = self._build(attempt)
        self.descent = self._optimizer.start(self._bind(network), network.flat(), network.linear)

    def _switch(self, attempt: int) -> None:
        self._open(attempt)
        self.at.attempt, self.at.begun, self.at.mark_loss = attempt, self.at.iteration, inf

    def _observe(self) -> None:
        at = self.at
        at.loss = float(self.descent.residual @ self.descent.residual)
        if at.loss * _PROGRESS < at.mark_loss:
            at.mark_iteration, at.mark_loss = at.iteration, at.loss
        if at.loss < at.best_loss:
            self.best, self._set_aside = self.descent.p, None
            at.best_attempt, at.best_loss = at.attempt, at.loss

    def _spent(self) -> float:
        return self.at.iteration / self._optimizer.max_iterations

    def _may_restart(self) -> bool:
        return self._optimizer.restart_after() is not None and self._spent() < _LAST_RESTART

    def _stalled(self) -> bool:
        """A descent that has long made progress is given longer: a third of that time."""
        at, patience = self.at, self._optimizer.restart_after() or inf
        return at.iteration - at.mark_iteration >= max(patience, (at.mark_iteration - at.begun) / 3)
