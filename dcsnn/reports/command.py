"""`dcsnn report`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from dcsnn.errors import InputError

_SUFFIXES = {".md": "markdown", ".csv": "csv", ".tex": "latex", ".html": "html", ".htm": "html"}
_EXAMPLES = """\
examples:
  dcsnn report                          # the latest sweep or study, as Markdown
  dcsnn report first -o first.html      # one page with plots
  dcsnn report --experiment dcsnn --by experiment,network.neurons --format latex
"""


def main(argv: Sequence[str]) -> int:
    """Tabulate runs from MLflow, on standard output or in a file."""
    args = _parser().parse_args(argv)
    form = args.format or (_SUFFIXES.get(args.output.suffix.lower()) if args.output else "markdown")
    if form is None:
        raise InputError(f"{args.output}: end the name in {', '.join(_SUFFIXES)} or give --format")
    text = _render(args, form)
    if args.output is None:
        print(text, end="")
        return 0

    from dcsnn.storage import atomic_write

    with atomic_write(args.output) as file:
        file.write(text.encode())
    return 0


def _render(args: argparse.Namespace, form: str) -> str:
    from dcsnn.reports import formats, source
    from dcsnn.reports.table import tabulate
    from dcsnn.tracking.store import open_client

    client = open_client(args.uri)
    if args.experiment is None:
        chosen = source.select(client, args.name)
    else:
        chosen = source.select_experiment(client, args.experiment)
    table = tabulate(chosen.records, args.by or chosen.keys, args.metrics or chosen.metrics)
    if form == "html":
        from dcsnn.reports.page import as_html

        return as_html(table, chosen.title)
    writers = {"markdown": formats.as_markdown, "csv": formats.as_csv, "latex": formats.as_latex}
    return writers[form](table)


def _parser() -> argparse.ArgumentParser:
    def names(text: str) -> list[str]:
        return [name.strip() for name in text.split(",")]

    parser = argparse.ArgumentParser(
        prog="dcsnn report",
        description="Tabulates the mean and spread over seeds of runs recorded in MLflow.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument("name", nargs="?", help="a sweep or study (name or run id) or an experiment")
    which.add_argument("--experiment", metavar="NAME", help="all runs of this MLflow experiment")
    formats = list(dict.fromkeys(_SUFFIXES.values()))
    parser.add_argument("--format", choices=formats, help="default: by the file's ending")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE")
    parser.add_argument("--by", type=names, metavar="KEY,...", help="default: the keys that vary")
    parser.add_argument("--metrics", type=names, metavar="NAME,...", help="keys of result.json")
    parser.add_argument("--uri", help="default: MLFLOW_TRACKING_URI, or mlruns/mlflow.db")
    return parser
