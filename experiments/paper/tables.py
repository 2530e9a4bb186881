"""The published figures beside the means over seeds, as Markdown."""

from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import Any

from dcsnn.runs.folder import RunFolder
from experiments.benchmarks.harness import markdown
from experiments.paper.cells import CELLS, Cell

_NAMES = {"error_linf": "max", "error_l2": "L2", "error_rel_l2": "relative L2"}


def runs(out: Path, name: str) -> list[RunFolder]:
    """The finished runs of a cell, by seed."""
    folders = (RunFolder(path.parent) for path in sorted(out.glob(f"{name}/[0-9]*/result.json")))
    return [run for run in folders if (run.read_result() or {}).get("status") == "finished"]


def tables(out: Path) -> str:
    """One table for each of the paper's, and Example 5's error per region."""
    results = {cell.name: [run.read_result() for run in runs(out, cell.name)] for cell in CELLS}
    present = [cell for cell in CELLS if results[cell.name]]
    header = ("", "parameters", "iterations", "seeds", "error", "paper", "ours", "worst seed")
    sections = []
    for title, cells in groupby(present, key=lambda cell: cell.table):
        rows = [row for cell in cells for row in _rows(cell, results[cell.name])]
        sections.append(f"### {title}\n\n{markdown((*header, 'paper / ours'), rows)}\n")
    keys = [f"{norm}_{region}" for region in ("inside", "outside") for norm in list(_NAMES)[::2]]
    by_region = [
        [cell.label, *(f"{mean(result[key] for result in results[cell.name]):.2e}" for key in keys)]
        for cell in present
        if cell.name.startswith("example5")
    ]
    if by_region:
        header = ("", "inside, max", "inside, relative L2", "outside, max", "outside, relative L2")
        sections.append(f"### Example 5 by region\n\n{markdown(header, by_region)}\n")
    return "\n".join(sections)


def _rows(cell: Cell, results: list[Any]) -> list[list[object]]:
    iterations = max(result["iterations"] for result in results)
    start = [cell.label, f"{results[0]['n_parameters']:,}", f"{iterations:,}", len(results)]
    rows = []
    for key in cell.published or ["error_linf"]:
        errors, published = [result[key] for result in results], cell.published.get(key)
        ours = [f"{mean(errors):.2e}", f"{max(errors):.2e}"]
        if published is None:
            rows.append([*start, _NAMES[key], "", *ours, ""])
        else:
            ratio = float(f"{published / mean(errors):.3g}")
            rows.append([*start, _NAMES[key], f"{published:.3e}", *ours, f"{ratio:,g}"])
        start = [""] * len(start)
    return rows
