"""Where the conditions were imposed."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from dcsnn.arrays import Array
from dcsnn.geometry import Geometry
from dcsnn.plots.canvas import COLORS, axis_name, draw_outlines, key, panels, true_size

_MOST = 5000  # of one kind; more would only fill the picture


def points_figure(geometry: Geometry, points: Mapping[str, Array]) -> Figure:
    """The points by kind: in rows in 1D, and projected onto the first two axes above 2D."""
    dim, kinds = geometry.dim, {kind: x for kind, x in points.items() if len(x)}
    title = "Training points" + (", projected" if dim > 2 else "")
    size = true_size((geometry.upper - geometry.lower)[:2], 4.2) if dim > 1 else (5.2, 1.5)
    figure, (axes,) = panels(title, size=size, right=1.7)
    if dim == 2:
        draw_outlines(axes, geometry, "#bbbbbb")
    marks, total = [], sum(len(x) for x in kinds.values())
    for k, x in enumerate(kinds.values()):
        if len(x) > _MOST:
            x = x[np.random.default_rng(0).choice(len(x), _MOST, replace=False)]
        marks += axes.plot(
            x[:, 0],
            x[:, 1] if dim > 1 else np.full(len(x), -k),
            "o",
            color=COLORS[k % len(COLORS)],
            markersize=float(np.clip(90 / np.sqrt(total), 2, 4.5)),
            markeredgewidth=0,
        )
    margin = 0.03 * (geometry.upper - geometry.lower)
    limits = np.column_stack([geometry.lower - margin, geometry.upper + margin])
    axes.set(xlabel=axis_name(0, dim), xlim=limits[0])
    if dim > 1:
        axes.set(ylabel=axis_name(1, dim), ylim=limits[1])
    else:
        axes.set(yticks=[], ylim=(-len(kinds), 1))
    key(axes, marks, [f"{kind} ({len(x):,})" for kind, x in kinds.items()])
    return figure
