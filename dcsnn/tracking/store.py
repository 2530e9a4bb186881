"""Opening an MLflow store: a SQLite file, a database server or an MLflow server."""

import hashlib
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from dcsnn.errors import InputError
from dcsnn.tracking import sqlite
from dcsnn.tracking.environment import configure_mlflow
from dcsnn.tracking.passwords import redact

if TYPE_CHECKING:
    from mlflow import MlflowClient

_SERVERS = ("postgresql", "mysql", "mssql")
_SCHEMES = ("sqlite", "http", "https", "databricks", *_SERVERS)


class StoreUnavailable(OSError):
    """The store is named correctly, but cannot be reached or written now."""


@dataclass
class Store:
    """One experiment in a store. `uri` may hold a password: redact it before showing it."""

    client: "MlflowClient"
    experiment_id: str
    uri: str
    paused_until: float = 0.0  # on time.monotonic's clock; recorders set it after a failure


def resolve_uri(uri: str | None) -> str:
    """The given URI, or MLFLOW_TRACKING_URI, or the default; a SQLite path is made absolute."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or sqlite.uri_of(sqlite.DEFAULT_PATH)
    if path := sqlite.path_of(uri):
        return sqlite.uri_of(path) + "".join(uri.partition("?")[1:])
    uri = with_driver(uri)
    if _scheme(uri) not in _SCHEMES or _scheme(uri) == "sqlite":
        raise InputError(
            f"tracking.uri: {redact(uri)} is neither a database nor a server; write "
            "sqlite:///path/to/mlflow.db, postgresql://user@host/name or http://host:port"
        )
    return uri


def with_driver(uri: str) -> str:
    """Name the driver of the extra `postgres`, as SQLAlchemy's default depends on its version."""
    return re.sub("^postgres(ql)?://", "postgresql+psycopg2://", uri)


def open_store(uri: str | None, experiment: str) -> Store:
    """Open an experiment for writing, and create the database and the experiment if need be."""
    uri = resolve_uri(uri)
    client = open_client(uri, create=True)
    with _explained(uri):
        found = client.get_experiment_by_name(experiment)
        if found is None:
            _create_experiment(client, uri, experiment)
            found = client.get_experiment_by_name(experiment)
    assert found is not None
    if found.lifecycle_stage != "active":
        raise InputError(
            f"tracking.experiment: {experiment} was deleted in MLflow; choose another name, or "
            f"run `mlflow experiments restore -x {found.experiment_id}`"
        )
    return Store(client, found.experiment_id, uri)


def open_client(uri: str | None, create: bool = False) -> "MlflowClient":
    """A client of the store. Unless `create` is set, a missing SQLite file is an InputError."""
    uri = resolve_uri(uri)
    path = sqlite.path_of(uri)
    if path and not create and not sqlite.exists(path):
        raise InputError(
            f"{path}: no MLflow store here; go to the folder where the runs were started, or "
            "name the store with --uri or MLFLOW_TRACKING_URI"
        )
    configure_mlflow()
    from mlflow import MlflowClient

    with _explained(uri):
        if path:
            if not sqlite.exists(path):
                sqlite.create(path)
            _check_schema(uri, sqlite.schema_version(path))
            with suppress(sqlite3.OperationalError):  # a read-only store can still be read
                sqlite.follow_move(path)
        if _scheme(uri) not in _SERVERS:
            return MlflowClient(uri)
        _connect_once(uri)
        with _first_use_lock(uri):
            return MlflowClient(uri)


def describe(error: BaseException) -> str:
    """The root cause of an error in one line, without passwords."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return str(redact(str(error).strip().partition("\n")[0] or type(error).__name__))


def _scheme(uri: str) -> str:
    return re.split(r"[+:]", uri, maxsplit=1)[0]


def _connect_once(uri: str) -> None:
    """MLflow would try a database that is away, or a wrong password, for two minutes."""
    from sqlalchemy import NullPool, create_engine

    create_engine(uri, poolclass=NullPool).connect().close()


def _first_use_lock(uri: str) -> FileLock:
    """MLflow creates its tables on first use, which two processes must not do at once."""
    digest = hashlib.sha256(f"{Path.home()} {redact(uri)}".encode()).hexdigest()[:16]
    return FileLock(Path(tempfile.gettempdir(), f"dcsnn-{digest}.lock"))


def _create_experiment(client: "MlflowClient", uri: str, name: str) -> None:
    from mlflow.exceptions import MlflowException

    tags = {"mlflow.experimentKind": "custom_model_development"}  # else the UI opens on GenAI
    location = None
    if path := sqlite.path_of(uri):
        location = tags[sqlite.ROOT_TAG] = sqlite.artifact_root(path)
    try:
        client.create_experiment(name, location, tags)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another process was quicker
            raise


def _check_schema(uri: str, version: str | None) -> None:
    """Refuse before MLflow, which would migrate some old databases in place without asking."""
    import mlflow
    from alembic.script import ScriptDirectory

    if version is None:
        raise InputError(f"{uri}: not an MLflow database; give tracking.uri a file of its own")
    migrations = ScriptDirectory(str(Path(mlflow.__file__).parent / "store" / "db_migrations"))
    if version != migrations.get_current_head():
        known = {migration.revision for migration in migrations.walk_revisions()}
        raise _other_schema(uri, older=version in known)


def _other_schema(uri: str, older: bool | None) -> InputError:
    upgrade = f"back it up and run `mlflow db upgrade {redact(uri)}`"
    install = "install the MLflow that wrote it (`pip install --upgrade mlflow`)"
    cause, way_out = {
        True: ("an older", upgrade),
        False: ("a newer or unknown", install),
        None: ("another", f"if that is older, {upgrade}; if newer, {install}"),
    }[older]
    return InputError(
        f"{redact(uri)}: the store has the schema of {cause} MLflow version; {way_out}; "
        "or set tracking.uri to a new store"
    )


@contextmanager
def _explained(uri: str) -> Iterator[None]:
    """Sort MLflow's many errors into the user's mistakes and passing faults."""
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"tracking.uri: {redact(uri)} needs the driver {error.name}; for PostgreSQL, "
            "install dcsnn with its extra `postgres`"
        ) from None
    except Exception as error:
        if re.search("out-of-date database schema|Can't locate revision", str(error)):
            raise _other_schema(uri, older=None) from None
        if type(error) is sqlite3.DatabaseError:
            raise InputError(
                f"{uri}: {error}; move it away, and `dcsnn upload` the run folders to a new store"
            ) from None
        raise StoreUnavailable(f"MLflow at {redact(uri)}: {describe(error)}") from None
