"""Which worker runs which trial.

A trial whose worker was interrupted or killed goes back to WAITING and is run again under its own
number and parameters. So a study ends with exactly the trials asked for, however often it broke.
"""

import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import optuna
import psutil
from optuna.exceptions import UpdateFinishedTrialError
from optuna.trial import FrozenTrial, Trial, TrialState

from dcsnn.studies.storage import Storage

BEAT_SECONDS = 15
SILENCE_SECONDS = 120
MOST_DEATHS = 3  # a trial that takes this many workers with it, say for memory, has failed
_WORKER, _DEATHS = "dcsnn:worker", "dcsnn:deaths"


class Ledger:
    """Hands out trials up to `total`. The first ones take their parameters from `planned`."""

    def __init__(
        self, storage: Storage, name: str, total: int, planned: Sequence[Mapping[str, Any]]
    ) -> None:
        self.study = optuna.load_study(study_name=name, storage=storage.optuna)
        self._storage = storage
        self._study_id = storage.optuna.get_study_id_from_name(name)
        self._total = total
        self._planned = planned
        self._last_beat = 0.0

    def trials(self) -> list[FrozenTrial]:
        """All trials by number. They are the storage's own objects and must not be changed."""
        return self.study.get_trials(deepcopy=False)

    def is_complete(self) -> bool:
        states = [trial.state for trial in self.trials()]
        finished = sum(state.is_finished() for state in states)
        return finished >= self._total and TrialState.RUNNING not in states

    def claim(self) -> Trial | None:
        """Start the next trial, or return None if all are finished or in other hands."""
        with self._storage.exclusive():
            self._release_abandoned()
            trials = self.trials()
            waiting = sum(trial.state == TrialState.WAITING for trial in trials)
            if len(trials) - waiting >= self._total:
                return None
            if not waiting and len(trials) < len(self._planned):
                self.study.enqueue_trial(dict(self._planned[len(trials)]))
            trial = self.study.ask()
            self._sign(trial.number)
            return trial

    def beat(self, trial: Trial) -> None:
        """Show other machines, now and then, that this trial is still being run."""
        if time.monotonic() - self._last_beat > BEAT_SECONDS:
            self._sign(trial.number)

    def give_back(self, number: int) -> None:
        """Let a trial that was not finished wait for the next worker."""
        with self._storage.exclusive():
            self._requeue(number)

    def release_abandoned(self) -> None:
        with self._storage.exclusive():
            self._release_abandoned()

    def _release_abandoned(self) -> None:
        for trial in self.study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
            if _is_alive(trial.system_attrs.get(_WORKER)):
                continue
            storage, trial_id = self._storage.optuna, self._id(trial.number)
            deaths = trial.system_attrs.get(_DEATHS, 0) + 1
            with suppress(UpdateFinishedTrialError):
                storage.set_trial_system_attr(trial_id, _DEATHS, deaths)
                if deaths < MOST_DEATHS:
                    self._requeue(trial.number)
                else:
                    storage.set_trial_user_attr(trial_id, "reason", f"{deaths} workers died in it")
                    storage.set_trial_state_values(trial_id, TrialState.FAIL)

    def _requeue(self, number: int) -> None:
        with suppress(UpdateFinishedTrialError):
            self._storage.optuna.set_trial_system_attr(self._id(number), _WORKER, None)
            self._storage.optuna.set_trial_state_values(self._id(number), TrialState.WAITING)

    def _sign(self, number: int) -> None:
        process = psutil.Process()
        worker = [socket.gethostname(), process.pid, _started(process), time.time()]
        self._storage.optuna.set_trial_system_attr(self._id(number), _WORKER, worker)
        self._last_beat = time.monotonic()

    def _id(self, number: int) -> int:
        return self._storage.optuna.get_trial_id_from_study_id_trial_number(self._study_id, number)


def _is_alive(worker: Sequence[Any] | None) -> bool:
    """A process on this machine is looked up; one on another is judged by its last beat."""
    if worker is None:
        return False
    host, pid, started, last_beat = worker
    if host != socket.gethostname():
        return bool(time.time() - last_beat < SILENCE_SECONDS)
    try:
        process = psutil.Process(pid)
        return bool(abs(_started(process) - started) < 2 and process.status() != "zombie")
    except psutil.Error:
        return False


def _started(process: psutil.Process) -> float:
    """Seconds from boot, which tell a process from a later one with its id, whatever the clock."""
    return float(process.create_time() - psutil.boot_time())
