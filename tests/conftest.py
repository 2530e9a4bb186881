"""Fixtures that every area may use. Real servers are in services.py."""

import os
import shutil
from functools import partial

import pytest
from hypothesis import settings

from dcsnn.tracking import sqlite
from dcsnn.tracking.environment import configure_mlflow
from tests import processes

pytest_plugins = ["tests.services"]

# Tests write to no store of the user's, and give the same examples on every run.
os.environ.pop("MLFLOW_TRACKING_URI", None)
configure_mlflow()
settings.register_profile("dcsnn", derandomize=True, deadline=None, database=None)
settings.load_profile("dcsnn")


@pytest.fixture
def dcsnn(tmp_path):
    """Runs the command in `tmp_path`: `dcsnn("train", "seed=1", status=0).stderr`."""
    return partial(processes.run, cwd=tmp_path)


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """The file of an MLflow store with no run. Copy it: making another takes seconds."""
    path = tmp_path_factory.mktemp("empty") / sqlite.DEFAULT_PATH
    sqlite.create(path)
    return path


@pytest.fixture
def store_uri(tmp_path, empty_store):
    """The URI of an empty store, which is the default one for a command run in `tmp_path`."""
    shutil.copytree(empty_store.parent, tmp_path / "mlruns")
    return sqlite.uri_of(tmp_path / sqlite.DEFAULT_PATH)
