"""Where workers run: in this process, in others on this machine, or as Slurm jobs."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait

from dcsnn.runs.console import guarded
from dcsnn.runs.interrupts import Interrupts
from dcsnn.studies.plan import Plan
from dcsnn.studies.processes import context
from dcsnn.studies.worker import Task, Worker

POLL_SECONDS = 0.5


def run_here(plan: Plan, tasks: Sequence[Task], poll: Callable[[], bool]) -> list[str]:
    """Run the tasks, and return what went wrong. `poll` shows progress and is True to stop."""
    for task in tasks:
        task(Worker(plan, poll))
    return []


def run_in_processes(plan: Plan, tasks: Sequence[Task], poll: Callable[[], bool]) -> list[str]:
    """As `run_here`, with a process for each task."""
    processes = [context().Process(target=_child, args=(plan, task)) for task in tasks]
    started, is_told = [], False
    try:
        for process in processes:
            process.start()
            started.append(process)
        while alive := [process for process in started if process.is_alive()]:
            if poll() and not is_told:
                is_told = True
                for process in alive:
                    process.terminate()
            wait([process.sentinel for process in alive], POLL_SECONDS)
    finally:
        for process in started:
            if process.is_alive():
                process.kill()
            process.join()
    return [f"a worker ended with status {one.exitcode}" for one in started if one.exitcode]


def work(plan: Plan, task: Task) -> None:
    """The life of a worker in a process of its own."""
    with Interrupts() as interrupts:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the coordinator passes Ctrl-C on as SIGTERM
        task(Worker(plan, lambda: interrupts.reason is not None))


def _child(plan: Plan, task: Task) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    sys.exit(guarded(lambda: work(plan, task)))
