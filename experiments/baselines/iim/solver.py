"""The augmented immersed interface method, for one smooth, star-shaped inclusion in a box.

With beta constant on each side the equation is lap(u) = f = rhs/beta. If the jump q = [du/dn] were
known, the outer field less the inner one would be, at a signed distance d from the interface,

    C = [u] + q d + [u_nn] d^2/2,      [u_nn] = [f] - curvature * q - [u]_ss.

Wherever a stencil crosses the interface, C turns the value beyond into one of the stencil's own
side. That changes only the right-hand side, so a sine transform solves the system. GMRES finds q
at the markers from the flux condition, with one such solve an iteration. The inner slope's mean is
taken from the divergence theorem: its error would otherwise be multiplied by the contrast.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, gmres

from dcsnn.arrays import Array, Mask
from dcsnn.geometry import EXTERIOR
from dcsnn.problem import Problem
from experiments.baselines.iim.curve import Curve
from experiments.baselines.iim.grid import Grid

INSIDE, OUTSIDE = 0, 1
_SPACING = 2  # cells between markers; the grid cannot tell closer ones apart
_BAND = 3  # nodes from the interface that a bicubic stencil may reach


@dataclass(frozen=True)
class GridSolution:
    """Values at the nodes, and C in a band about the interface."""

    grid: Grid
    is_outside: Mask
    u: Array
    correction: Array
    unknowns: int

    def at(self, x: Array, is_outside: Mask) -> Array:
        """Values at any points, each interpolated from its own side's field."""
        matrix, inner = self.grid.interpolation(x), self.u - self.is_outside * self.correction
        return np.where(is_outside, matrix @ (inner + self.correction), matrix @ inner)


def solve(problem: Problem, cells: int) -> GridSolution:
    """Solve on `cells` by `cells` cells."""
    geometry = problem.geometry
    (patch,) = (patch for patch in geometry.patches if patch.outer != EXTERIOR)
    grid = Grid(geometry.lower, geometry.upper, cells)
    curve = Curve(patch, max(int(patch.measure / (_SPACING * grid.h.max())), 16))
    beta = [problem.constants_of(region).beta for region in (INSIDE, OUTSIDE)]
    is_outside = geometry.label(grid.x) == OUTSIDE

    def f(region: int, x: Array) -> Array:
        return problem.interior_rows(region, x).target / beta[region]

    source, walls = np.zeros(len(grid.x)), np.zeros(len(grid.x))
    for region, nodes in ((INSIDE, ~is_outside), (OUTSIDE, is_outside)):
        source[nodes] = f(region, grid.x[nodes])
    edge = grid.x[grid.is_wall]
    walls[grid.is_wall] = problem.boundary_rows(OUTSIDE, edge, 0 * edge, part=0)[0].target
    source -= sum(weight * np.roll(walls, offset) for offset, weight in grid.arms)

    jump, flux = (rows.target for rows in problem.interface_rows(0, 1, curve.x, curve.normal))
    band, crossing = _band(grid, is_outside)
    feet, d = curve.feet(grid.x[band])
    bending = f(OUTSIDE, curve.x) - f(INSIDE, curve.x) - curve.along(curve.along(jump))
    known = feet @ jump + d**2 / 2 * (feet @ bending)
    per_q = sparse.diags_array(d - d**2 / 2 * (feet @ curve.curvature)) @ feet
    slope = grid.interpolation(curve.x, curve.normal)
    slope_of_correction = slope[:, band] @ sparse.diags_array(1.0 * is_outside[band])
    x, weights = curve.fan()
    outflow = weights @ f(INSIDE, x) * curve.count

    def flux_jump(q: Array, given: float) -> tuple[Array, Array, Array]:
        """[beta du/dn], u and C. With `given` zero, the part that is linear in q."""
        correction = per_q @ q + given * known
        u = grid.poisson(crossing @ correction + given * source) + given * walls
        inner_slope = slope @ u - slope_of_correction @ correction
        inner_slope += (given * outflow - inner_slope @ curve.speed) / curve.speed.sum()
        return beta[OUTSIDE] * q + (beta[OUTSIDE] - beta[INSIDE]) * inner_slope, u, correction

    operator = LinearOperator((curve.count,) * 2, lambda q: flux_jump(q, 0)[0], dtype=float)
    q, _ = gmres(operator, flux - flux_jump(0 * flux, 1)[0], rtol=cells**-4.0, restart=100)
    _, u, near = flux_jump(q, 1)
    correction = np.zeros(len(u))
    correction[band] = near
    return GridSolution(grid, is_outside, u, correction, cells**2 + curve.count)


def _band(grid: Grid, is_outside: Mask) -> tuple[np.ndarray, sparse.csr_array]:
    """The nodes near the interface, and the matrix from their C to the right-hand side."""
    side, width = is_outside.reshape(grid.cells + 1, -1), 2 * _BAND + 1
    band = np.flatnonzero(
        ndimage.maximum_filter(side, width) != ndimage.minimum_filter(side, width)
    )
    rows, columns, values = [], [], []
    for offset, weight in grid.arms:
        across = np.flatnonzero(is_outside[band] != is_outside.take(band + offset, mode="wrap"))
        rows.append(band[across] + offset)
        columns.append(across)
        values.append(np.where(is_outside[band[across]], weight, -weight))
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return band, sparse.csr_array(entries, (len(grid.x), len(band)))
