"""The table that ends a sweep."""

from collections.abc import Sequence

from dcsnn.reports.formats import as_markdown
from dcsnn.reports.table import Record, tabulate


def print_summary(records: Sequence[Record]) -> None:
    """Print the mean ± standard deviation over seeds of each config to standard output."""
    if records:
        swept = dict.fromkeys(key for run in records for key in run["params"] if key != "seed")
        print(as_markdown(tabulate(records, list(swept))), end="", flush=True)
