"""The `dcsnn` command: picks a subcommand and imports only that."""

import gc
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dcsnn import __version__
from dcsnn.cli.help import help_text
from dcsnn.errors import InputError, suggestion
from dcsnn.runs.console import BAD_INPUT, DONE, guarded
from dcsnn.tracking.environment import configure_mlflow

# Each module has main(argv), which returns an exit status or None.
_COMMANDS = {
    "solve": "dcsnn.cli.solve",
    "train": "dcsnn.cli.train",
    "study": "dcsnn.cli.study",
    "predict": "dcsnn.cli.predict",
    "plot": "dcsnn.cli.plot",
    "export": "dcsnn.cli.export",
    "report": "dcsnn.reports.command",
    "ui": "dcsnn.cli.ui",
    "resume": "dcsnn.cli.resume",
    "upload": "dcsnn.cli.upload",
}
_HELP = {"-h", "--help"}


def main(argv: Sequence[str]) -> int:
    """Run one command line, without the program's name, to its exit status."""
    if not argv:
        print(help_text(None), end="", file=sys.stderr)
        return BAD_INPUT
    return guarded(lambda: _dispatch(argv[0], list(argv[1:])))


def script() -> NoReturn:
    """The entry point of the process."""
    # PyTorch and MLflow import half a million lasting objects. At the default threshold the
    # collector walks them again and again, and once more at exit, which costs about a second.
    gc.set_threshold(100_000, 20, 20)
    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def _dispatch(command: str, argv: list[str]) -> int | None:
    if command == "--version":
        print(f"dcsnn {__version__}")
        return DONE
    if command in {"help", *_HELP}:
        print(help_text(None), end="")
        return DONE
    if command not in _COMMANDS:
        raise InputError(f"{command}: no such command; {suggestion(command, _COMMANDS)}")
    if _HELP.intersection(argv) and (text := help_text(command)):
        print(text, end="")
        return DONE
    configure_mlflow()
    status: int | None = import_module(_COMMANDS[command]).main(argv)
    return status
