"""The default store: one SQLite file, with the artifacts in a folder beside it."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock

DEFAULT_PATH = Path("mlruns/mlflow.db")
ROOT_TAG = "dcsnn.artifact_root"  # on an experiment: where the artifacts lay when last opened
_PREFIX = "sqlite:///"
_LOCATIONS = {
    "experiments": "artifact_location",
    "runs": "artifact_uri",
    "logged_models": "artifact_location",
}


def uri_of(path: Path) -> str:
    """The absolute URI of a database file."""
    return _PREFIX + path.resolve().as_posix().replace("%", "%25").replace("?", "%3F")


def path_of(uri: str) -> Path | None:
    """The database file of a SQLite URI, and None for any other."""
    if not uri.startswith(_PREFIX):
        return None
    return Path(unquote(uri.removeprefix(_PREFIX).partition("?")[0])).expanduser().resolve()


def artifact_root(path: Path) -> str:
    """The URI of the folder that holds this database's artifacts."""
    return (path.parent / "artifacts").as_uri()


def create(path: Path) -> None:
    """Make the database unless it exists. Safe in many processes at once.

    MLflow's migrations take seconds and cannot be shared or taken up again, so they run under a
    lock and under another name: the file is either absent or complete.
    """
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    with FileLock(path.with_name(f".{path.name}.lock")):
        if exists(path):
            return
        try:
            _remove(draft)
            SqlAlchemyStore(uri_of(draft), artifact_root(path)).engine.dispose()
            draft.replace(path)
        finally:
            _remove(draft)


def exists(path: Path) -> bool:
    """Whether there is a database, and not just an empty file."""
    return path.is_file() and path.stat().st_size > 0


def follow_move(path: Path) -> None:
    """Point the stored artifact locations, which are absolute, at the folder beside the file."""
    if not (path.parent / "artifacts").is_dir():
        return
    root = artifact_root(path)
    with closing(sqlite3.connect(path, timeout=20)) as database, database:
        stale = "SELECT DISTINCT value FROM experiment_tags WHERE key = ? AND value != ?"
        for (old,) in database.execute(stale, (ROOT_TAG, root)).fetchall():
            for table, column in _LOCATIONS.items():
                database.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1)"
                    f" WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": old, "new": root},
                )
            database.execute(
                "UPDATE experiment_tags SET value = ? WHERE key = ? AND value = ?",
                (root, ROOT_TAG, old),
            )


def schema_version(path: Path) -> str | None:
    """The migration that the database last had, or None if it is not MLflow's."""
    with closing(sqlite3.connect(path, timeout=20)) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if not {"alembic_version", "experiment_tags"} <= tables:
            return None
        row = database.execute("SELECT version_num FROM alembic_version").fetchone()
    return str(row[0]) if row else None


def _remove(draft: Path) -> None:
    for leftover in (draft, draft.with_name(f"{draft.name}-journal")):
        leftover.unlink(missing_ok=True)
