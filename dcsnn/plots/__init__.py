"""Pictures of a run: its solution, its error, its points and its history."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib import rc_context

from dcsnn.arrays import Array
from dcsnn.plots.canvas import STYLE, save
from dcsnn.plots.fields import field_figures
from dcsnn.plots.history import history_figure
from dcsnn.plots.points import points_figure
from dcsnn.results.solution import Solution

__all__ = ["save_plots"]


def save_plots(
    folder: str | Path,
    solution: Solution,
    history: Sequence[Mapping[str, float]] = (),
    points: Mapping[str, Array] | None = None,
    fields: bool = True,
) -> list[Path]:
    """Write solution.png and error.png for `fields`, points.png and history.png: all with data."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    with rc_context(STYLE):
        figures = field_figures(solution) if fields else {}
        if points:
            figures["points"] = points_figure(solution.problem.geometry, points)
        if history:
            figures["history"] = history_figure(history)
        return [save(figure, Path(folder) / f"{name}.png") for name, figure in figures.items()]
