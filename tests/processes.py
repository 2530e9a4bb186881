"""The `dcsnn` command in a process of its own, with real signals, limits and exit status.

Importing PyTorch and MLflow takes seconds, so by default the process is forked from one that has
done so. `fresh=True` starts a new interpreter, for tests of start-up itself.
"""

import atexit
import ctypes
import json
import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "pytest",
        "dcsnn.cli.train",
        "dcsnn.adaptive",
        "dcsnn.training",
        "dcsnn.reports.summary",
        "dcsnn.plots",
        "dcsnn.studies.coordinator",
        "dcsnn.studies.plots",
        "mlflow.store.tracking.sqlalchemy_store",
    ]
)


@dataclass
class Completed:
    returncode: int
    stdout: str
    stderr: str


class Process:
    """A running command, in a process group of its own.

    `file_limit` is the most bytes that it may write to one file. With `unprivileged`, a read-only
    folder stops root too.
    """

    def __init__(self, *args, cwd, env=None, fresh=False, file_limit=None, unprivileged=False):
        self._folder = tempfile.TemporaryDirectory()
        self._out, self._err = (Path(self._folder.name, name) for name in ("out", "err"))
        argv = [str(arg) for arg in args]
        environment = {**os.environ, **(env or {})}
        with self._out.open("wb") as out, self._err.open("wb") as err:
            if fresh:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", "dcsnn", *argv],
                    cwd=cwd,
                    env=environment,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            else:
                setup = (argv, cwd, environment, self._out, self._err, file_limit, unprivileged)
                self._process = _FORKS.Process(target=_child, args=setup)
                self._process.start()
        self.pid = self._process.pid

    @property
    def stderr(self):
        """What it has written so far."""
        return self._err.read_text()

    def signal(self, number, group=False):
        """With `group`, its workers get the signal too, as from a terminal's Ctrl-C."""
        (os.killpg if group else os.kill)(self.pid, number)

    def wait(self, seconds=300):
        """Wait for its end. Whatever it leaves running is killed."""
        if isinstance(self._process, subprocess.Popen):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
            status = self._process.returncode
        else:
            self._process.join(seconds)
            status = self._process.exitcode
        with suppress(ProcessLookupError):
            self.signal(signal.SIGKILL, group=True)
        completed = Completed(status, self._out.read_text(), self.stderr)
        self._folder.cleanup()
        assert status is not None, f"still running after {seconds} s:\n{completed.stderr}"
        return completed


def run(*args, status=None, **options):
    """Run a command to its end, and check its exit status if one is given."""
    completed = Process(*args, **options).wait()
    assert status in (None, completed.returncode), f"{completed.returncode}: {completed.stderr}"
    return completed


def result_of(folder):
    """A run's result.json, read as strict JSON."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(Path(folder, "result.json").read_text(), parse_constant=refuse)


def _child(argv, cwd, environment, out, err, file_limit, unprivileged):
    from dcsnn.cli.main import main

    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for path, descriptor in ((out, 1), (err, 2)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    if file_limit is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
    if unprivileged and os.geteuid() == 0:
        _obey_write_permissions()
    status = main(argv)
    threading._shutdown()  # as an interpreter ends; multiprocessing would wait for joblib's pool
    atexit._run_exitfuncs()
    sys.stdout.flush()
    os._exit(status)


def _obey_write_permissions():
    """Give up Linux's CAP_DAC_OVERRIDE. Another user might not be able to read the checkout."""
    libc, version_3, dac_override = ctypes.CDLL(None), 0x20080522, 1 << 1
    header, sets = (ctypes.c_uint32 * 2)(version_3, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    sets[0] &= ~dac_override  # effective
    sets[1] &= ~dac_override  # permitted
    assert libc.capset(header, sets) == 0
