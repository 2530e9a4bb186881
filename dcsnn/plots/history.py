"""How the loss and the errors fell."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dcsnn.plots.canvas import COLORS, INK, key, panels

_CURVES = ("loss", "validation", "estimated", "damping")  # how the names worth a curve begin


def history_figure(history: Sequence[Mapping[str, float]]) -> Figure:
    """One curve a metric, on a logarithmic scale. A metric may be missing from some iterations."""
    figure, (axes,) = panels("History", right=1.8)
    steps = np.array([row.get("iteration", k + 1) for k, row in enumerate(history)], dtype=float)
    present = dict.fromkeys(name for row in history for name in row)
    names = [name for start in _CURVES for name in present if name.startswith(start)]
    lines: list[Line2D] = []
    labels = []
    for name in names:
        values = np.array([row.get(name, np.nan) for row in history], dtype=float)
        known = np.isfinite(values) & (values > 0)
        if not known.any():
            continue
        labels.append(name)
        lines += axes.plot(
            steps[known],
            np.log10(values[known]),
            color=INK if name == "loss" else COLORS[(len(lines) - 1) % len(COLORS)],
            linewidth=0.9 if name.startswith(("loss_", "damping")) else 1.6,
            linestyle=":" if name == "damping" else "-",
            marker="o" if known.sum() <= 30 else "",
            markersize=3,
        )
    axes.set_xlabel("iteration")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    axes.yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
    axes.grid(color="#e6e6e6", linewidth=0.6)
    if lines:
        key(axes, lines, labels)
    return figure


def _power_of_ten(exponent: float, position: int) -> str:
    return f"1e{exponent:.0f}" if exponent % 1 == 0 else f"{10**exponent:.1e}"
