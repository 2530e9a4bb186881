"""A run's plots, drawn from its folder."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import NoReturn

from dcsnn.runs.display import say
from dcsnn.runs.folder import RunFolder
from dcsnn.tracking.store import describe


@contextmanager
def plotter(folder: RunFolder, ahead: bool) -> Iterator[Callable[[], None]]:
    """Gives a function that draws the folder's plots, and only warns if it cannot.

    Importing matplotlib takes as long as drawing. With `ahead`, on Linux, a forked process does
    so on another core while the run goes on, and then waits for the word to draw, which it shares
    with a twin. It ends when its pipe closes, so it outlives no kill -9.
    """
    if not ahead or sys.platform != "linux":
        yield partial(_draw_or_warn, folder)
        return
    listen, tell = os.pipe()
    child = os.fork()
    if child == 0:
        os.close(tell)
        _serve(folder, listen)
    os.close(listen)
    ended = False

    def draw_there() -> None:
        nonlocal ended
        with suppress(BrokenPipeError):
            os.write(tell, b"1")
        status, ended = os.waitpid(child, 0)[1], True
        if status:
            _draw_or_warn(folder)

    try:
        yield draw_there
    finally:
        os.close(tell)
        if not ended:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(folder: RunFolder, pipe: int) -> NoReturn:
    status = 1
    try:
        for number in (signal.SIGINT, signal.SIGTERM):  # the run decides what they mean
            signal.signal(number, signal.SIG_IGN)
        from dcsnn.threads import limit_threads

        import_module("dcsnn.plots")
        if os.read(pipe, 1):
            with limit_threads(1):  # thread pools do not survive a fork
                twin = os.fork()
                _draw_or_warn(folder, fields=twin > 0, training=twin == 0)
            if twin and os.waitpid(twin, 0)[1]:
                raise ChildProcessError
        status = 0
    finally:
        os._exit(status)


def _draw_or_warn(folder: RunFolder, fields: bool = True, training: bool = True) -> None:
    try:
        from dcsnn.plots import save_plots
        from dcsnn.results.model_file import load_model

        history, points = (folder.read_history(), folder.read_points()) if training else ([], None)
        save_plots(folder.plots, load_model(folder.model), history, points, fields)
    except Exception as error:
        say(f"warning: the plots were not drawn: {describe(error)}; try `dcsnn plot`")
