"""Worker processes that start with their libraries already imported."""

import multiprocessing
import sys
from multiprocessing import forkserver
from typing import Any


def context() -> Any:
    """Workers are forked from a clean server: this process holds threads and connections."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    forking = multiprocessing.get_context("forkserver")
    libraries = ["mlflow", "mlflow.store.tracking.sqlalchemy_store"]
    forking.set_forkserver_preload(["dcsnn.studies.launchers", *libraries])
    return forking


def warm_up() -> None:
    """Let that server import on another core while this process does the same."""
    if context().get_start_method() == "forkserver":
        forkserver.ensure_running()
