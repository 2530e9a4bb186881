"""The look that the plots share.

They are drawn for every run, so they avoid what is slow in matplotlib: pyplot, layout engines,
mathtext and minor ticks.
"""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from dcsnn.arrays import Array
from dcsnn.geometry import Geometry
from dcsnn.storage import atomic_write

INK = "#222222"
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a region's name is a dollar
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # a fixed place spares matplotlib from measuring every label
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": False,
    "axes.edgecolor": "#555555",
    "legend.frameon": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}

_LEFT, _BOTTOM, _TOP = 0.85, 0.55, 0.7  # margins, in inches


def panels(
    title: str, count: int = 1, size: tuple[float, float] = (5.2, 3.6), right: float = 1.5
) -> tuple[Figure, list[Axes]]:
    """A figure with a row of axes, each of a size in inches, and a right margin for a key."""
    width, height = count * (_LEFT + size[0]) + right, _BOTTOM + size[1] + _TOP
    figure = Figure(figsize=(width, height), dpi=110, facecolor="white")
    figure.text(_LEFT / width, 1 - 0.3 / height, title, size=11)
    row = []
    for k in range(count):
        left = _LEFT + k * (_LEFT + size[0])
        axes = figure.add_axes((left / width, _BOTTOM / height, size[0] / width, size[1] / height))
        axes.locator_params(nbins=5)
        axes.xaxis.set_label_coords(0.5, -0.3 / size[1])
        axes.yaxis.set_label_coords(-0.62 / size[0], 0.5)
        row.append(axes)
    return figure, row


def true_size(spans: Array, longest: float) -> tuple[float, float]:
    """Inches for a box of these sides: to scale, up to a ratio of four."""
    width, height = np.maximum(spans / spans.max(), 0.25) * longest
    return float(width), float(height)


def axis_name(axis: int, dim: int) -> str:
    """As formulas name it."""
    return "xyz"[axis] if dim <= 3 else f"x{axis + 1}"


def draw_outlines(axes: Axes, geometry: Geometry, color: str = INK) -> None:
    """The boundary and the interfaces of a 2D geometry."""
    lines = [patch.face.outline for patch in geometry.patches]
    axes.add_collection(LineCollection(lines, colors=color, linewidths=1.1), autolim=False)


def key(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    """A legend to the right of the axes."""
    short = [label if len(label) <= 22 else label[:21] + "…" for label in labels]
    axes.legend(handles[:14], short[:14], loc="upper left", bbox_to_anchor=(1, 1), handlelength=1.4)


def save(figure: Figure, path: Path) -> Path:
    """Write a PNG, whole or not at all."""
    canvas: Any = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.draw()
    with atomic_write(path) as file:
        Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
            file, "png", compress_level=1
        )
    return path
