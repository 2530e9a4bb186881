"""Integrals over a region, built from the patches around it."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy.polynomial import legendre

from dcsnn.arrays import Array
from dcsnn.geometry.cubature import Rule, clustered, gauss, spread
from dcsnn.geometry.faces import Bounds, Face
from dcsnn.geometry.patch import Patch
from dcsnn.geometry.roots import find_roots

Walls = Sequence[tuple[Patch, float]]  # each patch, and the sign that turns its normal inward


def enclosed_volume(walls: Walls, bounds: Bounds) -> float:
    """The integral of (x - c).n / d over the walls. A closed wall may use its own centre c."""
    total = 0.0
    for patch, sign in walls:
        x, normal, weight = patch.quadrature()
        lower, upper = patch.bounds if patch.closed else bounds
        total -= sign * weight @ ((x - (lower + upper) / 2) * normal).sum(axis=1)
    return float(total) / len(bounds[0])


def is_watertight(walls: Walls) -> bool:
    """Whether the normals integrate to about zero, as they do when no wall is missing."""
    drift, area = np.zeros(1), sum(patch.measure for patch, _ in walls)
    for patch, sign in walls:
        if not patch.closed:
            _, normal, weight = patch.quadrature()
            drift = drift + sign * weight @ normal
    return bool(np.linalg.norm(drift) <= 0.03 * area)


def interval_rule(walls: Walls) -> Rule:
    """Gauss rules between the ends of a 1D region."""
    ends = np.sort([patch.lower[0] for patch, _ in walls])
    x, weights = spread(gauss(16, 8), ends[::2], ends[1::2])
    return x[:, None], weights


def slab_rule(walls: Walls, bounds: Bounds, tolerance: float) -> Rule:
    """An iterated Gauss rule on a 2D region, between the walls that each vertical line crosses.

    The walls are cut into graphs over x. Between the abscissae of their ends the inner integral is
    smooth, but for the square roots at vertical tangents, which the clustered rule absorbs.
    """
    graphs = [(patch.face, *span) for patch, _ in walls for span in _monotone(patch.face)]
    ends = np.array([face.along(np.array([a, b])).x[:, 0] for face, a, b in graphs])
    width, height = bounds[1] - bounds[0]
    breaks = np.sort(ends.ravel())
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > tolerance]
    slabs = [
        spread(clustered(int(np.clip(400 * (b - a) / width, 12, 48))), np.array([a]), np.array([b]))
        for a, b in pairwise(breaks)
    ]
    across, outer = (np.concatenate(column) for column in zip(*slabs, strict=True))
    middle = np.repeat((breaks[1:] + breaks[:-1]) / 2, [len(slab[0]) for slab in slabs])
    lines, heights = [], []
    for (face, a, b), (left, right) in zip(graphs, np.sort(ends), strict=True):
        lines.append(np.flatnonzero((left < middle) & (middle < right)))
        heights.append(_heights(face, a, b, across[lines[-1]]))
    line, y = np.concatenate(lines), np.concatenate(heights)
    order = np.lexsort((y, line))
    line, y = line[order], y[order]
    paired = np.bincount(line)[line] % 2 == 0
    line, bottom, top = line[paired][::2], y[paired][::2], y[paired][1::2]
    panels = np.ceil(4 * (top - bottom) / height).astype(int).clip(1)
    chord = np.repeat(np.arange(len(line)), panels)
    step = ((top - bottom) / panels)[chord]
    start = bottom[chord] + step * (np.arange(len(chord)) - (panels.cumsum() - panels)[chord])
    along, inner = spread(gauss(10), start, start + step)
    line = line[chord].repeat(10)
    return np.column_stack([across[line], along]), outer[line] * inner


def _monotone(face: Face) -> list[tuple[float, float]]:
    """The stretches of a face between its vertical tangents, and the steepest places otherwise."""
    t = np.linspace(0, 1, face.resolution + 1)
    tilt = face.along(t).normal[:, 1]
    up, middle = tilt > 0, np.abs(tilt[1:-1])
    steep = (middle < np.minimum(np.abs(tilt[:-2]), np.abs(tilt[2:])) - 1e-9) & (up[:-2] == up[2:])
    at = np.flatnonzero(up[1:] != up[:-1])
    turns = find_roots(lambda s: face.along(s).normal[:, 1], t[at], t[at + 1])
    return list(pairwise([0.0, *sorted([*turns, *t[1:-1][steep]]), 1.0]))


def _heights(face: Face, start: float, stop: float, x: Array) -> Array:
    if len(x) == 0:
        return x
    a, b = np.full(len(x), start), np.full(len(x), stop)
    return face.along(find_roots(lambda t: face.along(t).x[:, 0] - x, a, b)).x[:, 1]


def moment_weights(x: Array, walls: Walls, bounds: Bounds, volume: float) -> Array:
    """Nearly equal weights for points of a 3D region that integrate polynomials exactly.

    The divergence theorem gives the polynomials' integrals from the walls; the weights are the
    least change from equal ones that matches them, at the highest degree that keeps them positive.
    """
    center, half = (bounds[0] + bounds[1]) / 2, (bounds[1] - bounds[0]) / 2
    equal = np.full(len(x), volume / len(x))
    for degree in (10, 6, 2):
        i, j, k = np.array([p for p in product(range(degree + 1), repeat=3) if sum(p) <= degree]).T
        antiderivative = legendre.legint(np.eye(degree + 1))
        moments = np.zeros(len(i))
        for patch, sign in walls:
            on, normal, weight = patch.quadrature()
            px, py, pz = legendre.legvander(((on - center) / half).T, degree + 1)
            first = (px @ antiderivative) * (-sign * half[0] * weight * normal[:, 0])[:, None]
            for m in range(degree + 1):
                moments[i == m] += ((py.T * first[:, m]) @ pz)[j[i == m], k[i == m]]
        px, py, pz = legendre.legvander(((x - center) / half).T, degree)
        basis = px[:, i] * py[:, j] * pz[:, k]
        change = np.linalg.lstsq(basis.T @ basis, moments - equal @ basis, rcond=1e-11)[0]
        weights = equal + basis @ change
        if weights.min() > 0:
            return np.asarray(weights * volume / weights.sum())
    return equal
