"""Optuna's journal file, in Optuna's own format, with appends that a kill cannot wedge."""

import json
import os
from pathlib import Path
from typing import Any

from filelock import FileLock
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

from dcsnn.errors import InputError

_START = b'{"op_code"'


def open_journal(path: Path) -> JournalStorage:
    """Open or create a journal. Any other file is refused before anything is appended to it."""
    if path.is_file():
        with path.open("rb") as file:
            if not _START.startswith(file.read(len(_START))):
                raise InputError(
                    f"study.storage: {path} is not an Optuna journal; name another file, or "
                    "write sqlite:///FILE for a database"
                )
    try:
        return JournalStorage(_Journal(path))
    except (ValueError, KeyError) as error:
        raise InputError(
            f"study.storage: the journal {path} is damaged ({error}); restore it from a copy, or "
            "cut it off before the damaged line to keep the trials up to there"
        ) from None


class _Journal(JournalFileBackend):
    """Appends differently from Optuna's in three ways.

    Its lock dies with its holder, where Optuna's lock file would stall every other worker. Half a
    line, left by a kill or a full disk, is cut off, or nobody could read past it. And it waits for
    the disk when a trial or the study changes state, not for each of a trial's twenty details.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(str(path))
        self._path = path
        self._append_lock = FileLock(f"{path}.append.lock", poll_interval=0.002)

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        lines = "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in logs)
        with self._append_lock, self._path.open("ab+") as file:
            file.seek(max(file.tell() - 1, 0))
            if file.read() not in (b"", b"\n"):
                file.seek(0)
                file.truncate(file.read().rfind(b"\n") + 1)
            file.write(lines.encode())
            file.flush()
            if any("state" in log or "trial_id" not in log for log in logs):
                os.fsync(file.fileno())
