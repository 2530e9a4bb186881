"""dcsnn solve FILE [-m] [key=value ...]"""

from functools import partial
from pathlib import Path

from hydra._internal.utils import get_args_parser

from dcsnn.cli.hydra_app import run_app
from dcsnn.cli.job import run_alone
from dcsnn.cli.overrides import quoted
from dcsnn.cli.sweep import run_sweep
from dcsnn.errors import InputError, listing


def main(argv: list[str]) -> int:
    args = get_args_parser().parse_intermixed_args(argv)
    files = [word for word in args.overrides if _is_file(word)]
    if files:
        if any(word.lstrip("+").startswith("file=") for word in args.overrides):
            raise InputError(f"file: given twice, as {files[0]} and as file=...; keep one of them")
        if len(files) > 1 and not args.multirun:
            raise InputError(f"solve takes one file, not {listing(files)}; add -m to solve each")
        argv = [word for word in argv if word not in files]
        argv.append("file=" + ",".join(map(quoted, files)))
    return run_app("solve", partial(run_alone, "solve"), argv, partial(run_sweep, "solve"))


def _is_file(word: str) -> bool:
    if "=" in word:
        return word.lower().endswith((".yaml", ".yml")) and Path(word).is_file()
    return not word.startswith("~")
