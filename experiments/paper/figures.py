"""The paper's figures, drawn from the saved runs. Fields show seed 0; curves show every seed."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import dcsnn
from dcsnn.plots.canvas import COLORS, draw_outlines
from dcsnn.runs.folder import RunFolder
from experiments.paper.tables import runs

Runs = list[RunFolder]

_SAMPLERS = ("chebyshev", "uniform", "random")


def draw_all(out: Path) -> None:
    """Write paper_NAME.png for each figure whose runs are there."""
    figures: dict[str, tuple[Callable[..., None], int, list[str]]] = {
        "fit1d": (_fit, 2, ["fit1d"]),
        "nodes": (_nodes, 3, [f"example1_{sampler}_20" for sampler in _SAMPLERS]),
        "example1": (_solution_and_error, 2, ["example1_chebyshev_20"]),
        "optimizers": (
            _optimizers,
            1,
            [f"example1_{k}_20" for k in ("chebyshev", "lbfgs", "adam")],
        ),
        "example3": (_solution_and_error, 2, ["example3_20"]),
        "example5": (_six_dimensions, 2, [f"example5_{neurons}" for neurons in (10, 30, 50)]),
    }
    for name, (draw, count, cells) in figures.items():
        found = [runs(out, cell) for cell in cells]
        if all(found):
            figure = Figure((max(4.2 * count, 6), 3.5), layout="constrained")
            draw(figure.subplots(1, count, squeeze=False)[0], *found)
            figure.savefig(out / f"paper_{name}.png", dpi=90)


def _fit(axes: list[Axes], folders: Runs) -> None:
    solution = dcsnn.load(folders[0].path)
    for region, name in enumerate(solution.problem.geometry.names):
        x = np.linspace(*solution.problem.geometry.bounds(region), 500)
        u, exact = solution(x, region=name), solution.problem.exact(region, x)
        (line,) = axes[0].plot(x, exact, color=COLORS[0])
        (dots,) = axes[0].plot(x[::20], u[::20], ".", color=COLORS[1])
        axes[1].plot(x, np.abs(u - exact), color=COLORS[0])
    axes[0].legend([line, dots], ["exact", "network"])
    axes[0].set(title="Function", xlabel="x")
    axes[1].set(title="Absolute error", xlabel="x")


def _map(axes: Axes, folder: RunFolder, title: str, error: bool) -> None:
    solution = dcsnn.load(folder.path)
    problem, geometry = solution.problem, solution.problem.geometry
    xs, ys = np.linspace(geometry.lower, geometry.upper, 400).T
    x = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    values, labels = solution(x), geometry.label(x)
    if error:
        for region in range(len(geometry.names)):
            values[labels == region] -= problem.exact(region, x[labels == region])
        values = np.abs(values)
    image = axes.pcolormesh(
        xs, ys, values.reshape(400, 400), cmap="Oranges" if error else "viridis"
    )
    draw_outlines(axes, geometry)
    if error:
        axes.plot(*np.concatenate(list(folder.read_points().values())).T, "k.", markersize=3)
    axes.set(title=title, aspect="equal", xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    axes.figure.colorbar(image, ax=axes)


def _solution_and_error(axes: list[Axes], folders: Runs) -> None:
    _map(axes[0], folders[0], "Solution", error=False)
    _map(axes[1], folders[0], "Absolute error, and points", error=True)


def _nodes(axes: list[Axes], *cells: Runs) -> None:
    for panel, folders, sampler in zip(axes, cells, _SAMPLERS, strict=True):
        _map(panel, folders[0], f"Absolute error, {sampler}", error=True)


def _curves(axes: Axes, cells: tuple[Runs, ...], labels: tuple[str, ...], key: str) -> None:
    """The figure of the best model so far, which hides the jumps at restarts."""
    for folders, label, color in zip(cells, labels, COLORS, strict=False):
        for seed, folder in enumerate(folders):
            rows = [row for row in folder.read_history() if key in row]
            losses = np.array([row["loss"] for row in rows])
            is_best = losses == np.minimum.accumulate(losses)
            best = np.maximum.accumulate(np.arange(len(rows)) * is_best)
            x, y = [row["iteration"] for row in rows], [rows[k][key] for k in best]
            axes.loglog(x, y, color=color, alpha=0.6, linewidth=0.9, label=None if seed else label)
    axes.set(xlabel="iteration")
    axes.legend()


def _optimizers(axes: list[Axes], *cells: Runs) -> None:
    _curves(axes[0], cells, ("LM", "L-BFGS", "Adam"), "loss")
    axes[0].set(title="Loss on Example 1, N = 20")


def _six_dimensions(axes: list[Axes], *cells: Runs) -> None:
    titles = {"loss": "Loss", "validation_error": "Maximum error on validation points"}
    for panel, (key, title) in zip(axes, titles.items(), strict=True):
        _curves(panel, cells, ("N = 10", "N = 30", "N = 50"), key)
        panel.set(title=title)
