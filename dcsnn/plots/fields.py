"""The solution and its error: curves in 1D, a map in 2D, and maps of slices above that."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from dcsnn.arrays import Array
from dcsnn.geometry import EXTERIOR, Geometry
from dcsnn.plots.canvas import COLORS, INK, axis_name, draw_outlines, key, panels, true_size
from dcsnn.plots.slices import Slice, borders, slices
from dcsnn.results.cells import region_cells
from dcsnn.results.fields import Field, Fields
from dcsnn.results.solution import Solution

_ERROR = "Error: u less the exact solution"


def field_figures(solution: Solution) -> dict[str, Figure]:
    """The figures `solution` and, if the exact solution is known, `error`."""
    problem, geometry = solution.problem, solution.problem.geometry
    values = Fields(problem, solution.network).values

    def exact(x: Array, region: int) -> Array:
        return problem.exact(region, x)

    if geometry.dim == 1:
        figures = {"solution": _curves(geometry, values, "Solution u")}
        if problem.has_exact:
            figures["error"] = _curves(geometry, lambda x, k: values(x, k) - exact(x, k), _ERROR)
        return figures
    planes = slices(geometry, 260 if geometry.dim == 2 else 150)
    edges = [borders(geometry, plane) for plane in planes] if geometry.dim > 2 else []
    u = [_image(plane, values) for plane in planes]
    figures = {"solution": _maps(geometry, planes, edges, u, "Solution u", signed=False)}
    if problem.has_exact:
        errors = [image - _image(plane, exact) for plane, image in zip(planes, u, strict=True)]
        figures["error"] = _maps(geometry, planes, edges, errors, _ERROR, signed=True)
    return figures


def _curves(geometry: Geometry, field: Field, title: str) -> Figure:
    figure, (axes,) = panels(title)
    lines = []
    for k in range(len(geometry.names)):
        x, segments = region_cells(geometry, k, 500)
        gaps = segments[1:, 0][segments[1:, 0] != segments[:-1, 1]]
        curve = np.insert(np.column_stack([x, field(x, k)]), gaps, np.nan, axis=0)
        lines += axes.plot(*curve.T, color=COLORS[k % len(COLORS)], linewidth=1.6)
    for patch in geometry.patches:
        if patch.outer != EXTERIOR:
            axes.axvline(patch.lower[0], color="#999999", linewidth=0.7, linestyle="--")
    axes.set(xlabel="x", xlim=(geometry.lower[0], geometry.upper[0]))
    key(axes, lines, list(geometry.names))
    return figure


def _image(plane: Slice, field: Field) -> Array:
    image = np.full(plane.labels.shape, np.nan)
    for k in np.unique(plane.labels[plane.labels != EXTERIOR]).tolist():
        image[plane.labels == k] = field(plane.x[plane.labels == k], k)
    return image


def _maps(
    geometry: Geometry,
    planes: list[Slice],
    edges: list[Array],
    images: list[Array],
    title: str,
    signed: bool,
) -> Figure:
    finite = np.concatenate([image[np.isfinite(image)] for image in images])
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    if signed:
        low, high = np.array([-1, 1]) * (max(-low, high) or 1e-16)
    spans = geometry.upper - geometry.lower
    size = true_size(spans, 4.2) if geometry.dim == 2 else (2.6, 2.6)
    figure, row = panels(title, len(planes), size, right=1.2)
    colors, scale = colormaps["RdBu_r" if signed else "viridis"], Normalize(low, high)
    for k, (axes, plane, image) in enumerate(zip(row, planes, images, strict=True)):
        (left, bottom), (right, top) = geometry.lower[plane.axes], geometry.upper[plane.axes]
        shown = axes.imshow(
            image.T,
            colors,
            scale,
            aspect="auto",
            interpolation="nearest",
            origin="lower",
            extent=(left, right, bottom, top),
        )
        if geometry.dim == 2:
            draw_outlines(axes, geometry)
        else:
            axes.plot(*edges[k].T, ".", color=INK, markersize=1.2, scalex=False, scaley=False)
            axes.set_title(_position(plane))
        axes.set_xlabel(axis_name(plane.axes[0], geometry.dim))
        axes.set_ylabel(axis_name(plane.axes[1], geometry.dim))
    place, inch = row[-1].get_position(), 1 / figure.get_figwidth()
    bar = figure.add_axes((place.x1 + 0.2 * inch, place.y0, 0.16 * inch, place.height))
    figure.colorbar(shown, cax=bar)
    bar.yaxis.set_offset_position("left")
    bar.locator_params(axis="y", nbins=5)
    return figure


def _position(plane: Slice) -> str:
    dim = len(plane.through)
    others = [k for k in range(dim) if k not in plane.axes]
    if dim > 4 and np.ptp(plane.through[others]) == 0:
        return f"other coordinates {plane.through[others[0]]:.4g}"
    fixed = [f"{axis_name(k, dim)} = {plane.through[k]:.4g}" for k in others]
    return ", ".join(fixed[:2] + ["…"] * (len(fixed) > 2))
