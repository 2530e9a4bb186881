"""Ctrl-C and SIGTERM as a request to stop at the next iteration."""

import signal
import threading
import time
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, Self

_NAMES = {signal.SIGINT: "Ctrl-C", signal.SIGTERM: "SIGTERM"}
_POLL_SECONDS = 0.5


class Interrupts:
    """While entered, a first signal sets `reason`, and a second raises KeyboardInterrupt.

    A sweep reaches its jobs, which may run on other machines, by creating `stop_file`.
    """

    def __init__(
        self, stop_file: Path | None = None, on_signal: Callable[[], None] | None = None
    ) -> None:
        self._stop_file = stop_file
        self._on_signal = on_signal
        self._signal: str | None = None
        self._asked = False
        self._next_poll = 0.0
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self) for number in _NAMES}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if self._signal:
            raise KeyboardInterrupt
        self._signal = _NAMES[signal.Signals(number)]
        if self._on_signal:
            self._on_signal()
        if isinstance(outer := self._previous[number], Interrupts):  # a job in its sweep's process
            outer(number, frame)

    @property
    def reason(self) -> str | None:
        """Why to stop, or None to go on."""
        if self._stop_file and not self._asked and time.monotonic() >= self._next_poll:
            self._asked = self._stop_file.exists()
            self._next_poll = time.monotonic() + _POLL_SECONDS
        if self._signal:
            return f"stopped by {self._signal}"
        return "the sweep was stopped" if self._asked else None
