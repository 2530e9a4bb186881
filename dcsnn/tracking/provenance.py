"""Which code made a run."""

import getpass
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

import dcsnn


@cache
def provenance() -> dict[str, str]:
    """Tags for the version and the user, and for the commit if dcsnn runs from a checkout."""
    tags = {"dcsnn.version": dcsnn.__version__, "mlflow.source.name": "dcsnn"}
    with suppress(KeyError, OSError):  # a container's user may have no name
        tags["mlflow.user"] = getpass.getuser()
    root = Path(dcsnn.__file__).parents[1]
    if (root / ".git").exists():
        command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "-uno"]
        with suppress(OSError, subprocess.SubprocessError):
            lines = subprocess.check_output(
                command, cwd=root, text=True, timeout=5, stderr=subprocess.DEVNULL
            ).splitlines()
            tags["mlflow.source.git.commit"] = lines[0].removeprefix("# branch.oid ")
            tags["mlflow.source.git.dirty"] = str(any(line[0] != "#" for line in lines)).lower()
    return tags
