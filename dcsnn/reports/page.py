"""A table and its plots as one HTML page that loads nothing else and runs no script."""

import base64
import io
import textwrap

from jinja2 import Environment
from matplotlib.figure import Figure

from dcsnn.reports.escape import one_line
from dcsnn.reports.table import Table

PLOTTED_ROWS = 40

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{{ title }}</title>
<style>
body { font: 15px system-ui, sans-serif; margin: 2rem; color: #222; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: .3rem .7rem; text-align: left; border-bottom: 1px solid #ddd; }
th { border-bottom: 2px solid #222; }
img { max-width: 100%; margin: 0 1rem 1rem 0; vertical-align: top; }
</style>
</head>
<body>
<h1>{{ title }}</h1>
<p>Mean ± standard deviation over the runs that reached their end.
In the plots a dot is one run and a bar is the mean.</p>
{% for name, image in plots.items() %}
<img alt="{{ name }} of each config" src="data:image/png;base64,{{ image }}">
{% endfor %}
<table>
<tr>{% for text in cells[0] %}<th>{{ text }}</th>{% endfor %}</tr>
{% for row in cells[1:] %}
<tr>{% for text in row %}<td>{{ text }}</td>{% endfor %}</tr>
{% endfor %}
</table>
</body>
</html>
"""


def as_html(table: Table, title: str) -> str:
    plots = {name: _plot(table, name) for name in table.metrics if table.runs[name].notna().any()}
    template = Environment(autoescape=True, trim_blocks=True).from_string(_PAGE)
    return template.render(title=title, cells=table.cells(), plots=plots)


def _plot(table: Table, metric: str) -> str:
    """The metric of every run, one line a config, as a PNG in base 64."""
    measured = table.rows[table.rows[f"{metric}_mean"].notna()]
    rows = measured.head(PLOTTED_ROWS)
    runs = table.runs[table.runs["row"].isin(rows.index)]
    keys = table.keys if len(table.keys) <= 4 else table.keys[:1]
    labels = [_label(line) or "all runs" for line in rows[keys].to_numpy()]

    figure = Figure(figsize=(6.4, 1.1 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.plot(runs[metric], rows.index.get_indexer(runs["row"]), "o", markersize=4, alpha=0.5)
    axes.plot(rows[f"{metric}_mean"], range(len(rows)), "k|", markersize=13, markeredgewidth=2)
    if 0 < 10 * runs[metric].min() < runs[metric].max():
        axes.set_xscale("log")
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel(metric, parse_math=False)
    cut = f" (first {len(rows)} of {len(measured)})" if len(rows) < len(measured) else ""
    axes.set_title(_label(keys) + cut, loc="left", fontsize=10, parse_math=False)
    axes.grid(alpha=0.3)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return base64.b64encode(image.getvalue()).decode()


def _label(words: list[str]) -> str:
    text = one_line(", ".join(word for word in words if word))
    return "\n".join(textwrap.wrap(text, 48, max_lines=2, placeholder="…"))
