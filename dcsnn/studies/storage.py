"""Optuna's storage, made to survive killed workers and a database that restarts."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import sqlalchemy
from filelock import FileLock
from optuna.exceptions import StorageInternalError
from optuna.storages import BaseStorage, RDBStorage, get_storage

from dcsnn.errors import InputError
from dcsnn.studies.journal import open_journal
from dcsnn.tracking.store import with_driver

OUTAGE_SECONDS = 300
_ADVISORY_LOCK = int.from_bytes(b"dcsnn")
_DATABASE_ERRORS = (sqlalchemy.exc.OperationalError, sqlalchemy.exc.InterfaceError)


@dataclass(frozen=True)
class Storage:
    """`exclusive()` is a lock over all workers that a killed holder does not keep."""

    optuna: BaseStorage
    exclusive: Callable[[], AbstractContextManager[Any]]


def anchored(location: str, base: Path) -> str:
    """The same storage, named so that a worker in any working directory finds it."""
    if "://" not in location:
        return str(base / Path(location).expanduser())
    if location.startswith("sqlite:///"):
        return f"sqlite:///{base / location.removeprefix('sqlite:///')}"
    return with_driver(location)


def open_storage(location: str) -> Storage:
    """Open, and on first use create, a journal file, an SQLite file or a PostgreSQL database."""
    if location.startswith("postgresql+"):
        return _postgresql(location)
    path = Path(location.removeprefix("sqlite:///"))
    if "://" in location and not location.startswith("sqlite:///"):
        raise InputError(
            f"study.storage: {location.split('://')[0]}:// is not supported; give the path of a "
            "journal file, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(f"{path}.claim.lock")
    if "://" not in location:
        return Storage(open_journal(path), lambda: lock)
    with lock:
        return Storage(_database(location, connect_args={"timeout": 60}), lambda: lock)


def _postgresql(url: str) -> Storage:
    options: dict[str, Any] = {"pool_pre_ping": True, "connect_args": {"connect_timeout": 10}}
    try:
        engine = sqlalchemy.create_engine(url, **options)
        engine.connect().close()
    except ImportError as error:
        raise InputError(f"study.storage: {error}; pip install psycopg2-binary") from None
    except (sqlalchemy.exc.SQLAlchemyError, ValueError) as error:
        # Only the driver's own words are shown: a parser's would quote pieces of the password.
        cause = str(getattr(error, "orig", "the URI is malformed")).splitlines()[0]
        raise InputError(
            f"study.storage: cannot reach PostgreSQL: {cause}; start the server or mend the URI"
        ) from None

    def locked_connection() -> sqlalchemy.Connection:
        connection = engine.connect()
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
        return connection

    @contextmanager
    def exclusive() -> Iterator[None]:
        connection = _patiently(locked_connection)
        try:
            yield
        finally:
            with suppress(*_DATABASE_ERRORS):
                connection.close()

    with exclusive():
        return Storage(cast(BaseStorage, _Patient(_database(url, **options))), exclusive)


def _database(url: str, **engine_options: Any) -> BaseStorage:
    """Optuna's tables, which must not share a database with MLflow's: both use alembic_version."""
    try:
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
        if sqlalchemy.inspect(engine).has_table("experiments"):
            raise RuntimeError("it holds MLflow's tables")
        return get_storage(RDBStorage(url, engine_kwargs=engine_options))
    except (RuntimeError, sqlalchemy.exc.DatabaseError) as error:
        raise InputError(
            f"study.storage: cannot use the database: {getattr(error, 'orig', error)}; "
            "give Optuna a database of its own"
        ) from None


class _Patient:
    """A storage whose every call waits for a database that is away."""

    def __init__(self, storage: BaseStorage) -> None:
        self._storage = storage

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(_patiently, getattr(self._storage, name))


def _patiently(call: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    deadline = None
    while True:
        try:
            return call(*args, **kwargs)
        except (*_DATABASE_ERRORS, StorageInternalError) as error:
            if deadline is None:
                deadline = time.monotonic() + OUTAGE_SECONDS
                print(f"PostgreSQL is away; waiting up to {OUTAGE_SECONDS} s", file=sys.stderr)
            if time.monotonic() > deadline:
                raise ConnectionError(
                    "PostgreSQL stayed away; once it is back, the same command resumes the study"
                ) from error
            time.sleep(0.5)
