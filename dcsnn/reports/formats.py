"""A table as Markdown, CSV or LaTeX."""

import pandas as pd

from dcsnn.reports import escape
from dcsnn.reports.table import Table


def as_markdown(table: Table) -> str:
    """Columns are padded, so that the table also reads well on a terminal."""
    header, *body = [[escape.markdown(text) for text in line] for line in table.cells()]
    widths = [max(3, *map(len, column)) for column in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def as_csv(table: Table) -> str:
    return spreadsheet(table.rows)


def as_latex(table: Table) -> str:
    """A tabular that needs no package."""
    header, *body = [" & ".join(map(escape.latex, line)) + r" \\" for line in table.cells()]
    columns = "l" * len(table.keys) + "r" * len(table.counts + table.metrics)
    rule = r"\hline"
    lines = [rf"\begin{{tabular}}{{{columns}}}", rule, header, rule, *body, rule, r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def spreadsheet(frame: pd.DataFrame) -> str:
    """CSV with every digit of the numbers, in which no cell is a formula."""

    def safe(value: object) -> object:
        return escape.cell(escape.one_line(value)) if isinstance(value, str) else value

    return str(frame.map(safe).rename(columns=safe).to_csv(index=False, lineterminator="\n"))
