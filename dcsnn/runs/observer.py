"""The one callback through which a run watches its solver."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dcsnn.progress import Progress, State, Stop
from dcsnn.runs.display import ProgressDisplay, say
from dcsnn.runs.folder import RunFolder
from dcsnn.runs.interrupts import Interrupts
from dcsnn.tracking.recorder import Recorder


class Observer:
    """Shows and records each iteration, saves a checkpoint now and then, and stops on request."""

    def __init__(
        self,
        folder: RunFolder,
        recorder: Recorder,
        display: ProgressDisplay,
        interrupts: Interrupts,
        save_state: Callable[[State], None],
        checkpoint_seconds: float,
    ) -> None:
        self._folder, self._recorder, self._display = folder, recorder, display
        self._interrupts = interrupts
        self._save_state, self._interval = save_state, checkpoint_seconds
        self._saved_at = time.monotonic()
        self._warned = False
        self._last: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        self._last = progress
        self._display.update(progress)
        self._recorder.log(progress.iteration, progress.metrics)
        reason = self._interrupts.reason
        if reason or time.monotonic() - self._saved_at >= self._interval:
            self._checkpoint(progress)
        if reason:
            raise Stop("interrupted", reason)

    def rescue(self) -> dict[str, Any]:
        """After the solver raised: save its best model if there is one, and give its figures."""
        figures: dict[str, Any] = {}
        with suppress(Exception):  # the solver's own error is the one to report
            if self._last is not None:
                best = self._last.best()
                figures = best.info
                best.save(self._folder.model)
        return figures

    def _checkpoint(self, progress: Progress) -> None:
        """A full disk does not end the training: there may be room again by its end."""
        try:
            if progress.state:
                self._save_state(progress.state())
            progress.best().save(self._folder.model)
        except OSError as error:
            if not self._warned:
                say(f"warning: no checkpoint was saved: {error}")
            self._warned = True
        self._saved_at = time.monotonic()
