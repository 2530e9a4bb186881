"""What the commands that are not Hydra apps share."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcsnn.results.solution import Solution

RUN_HELP = "a run folder or an MLflow run id"


def parser_for(command: str, description: str | None, *examples: str) -> ArgumentParser:
    """A parser with --uri, whose help ends in examples."""
    parser = ArgumentParser(
        prog=f"dcsnn {command}",
        description=description,
        epilog="examples:\n" + "\n".join(f"  dcsnn {command} {example}" for example in examples),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--uri", help="the MLflow store (default: MLFLOW_TRACKING_URI, or mlruns/mlflow.db)"
    )
    return parser


def open_run(args: Namespace) -> "tuple[Path, Solution]":
    """The folder and the solution that the argument `run` names."""
    from dcsnn.runs.locate import locate_run

    path = locate_run(args.run, args.uri)
    from dcsnn.results.model_file import MODEL_NAME, load_model

    if path.is_dir():
        return path, load_model(path / MODEL_NAME)
    return path.parent, load_model(path)
