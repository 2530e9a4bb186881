"""Layers that cut a region right through: the filling of a sandwich, or a hollow shell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry import EXTERIOR, Patch
from dcsnn.geometry.lattice import kronecker
from dcsnn.geometry.sheets import Band, Sheet
from dcsnn.networks.regional.box import Box, Cell


@dataclass(frozen=True)
class Cuts:
    """Planes across `axes[:, 0]` that a region does not reach. The outermost are at infinity."""

    axes: Array
    heights: Array


def find_cuts(
    region: int, patches: Sequence[Patch], outlines: Mapping[Patch, Array]
) -> Cuts | None:
    """The middles of the gaps between flat borders that face each other with no border between."""
    flat = [p for p in patches if p.outer != EXTERIOR and not p.closed and _is_flat(outlines[p])]
    if len(flat) < 2:
        return None
    wall = np.concatenate([outlines[patch] for patch in patches])
    dim, rounding = wall.shape[1], 1e-9 * np.ptp(wall, axis=0).max()
    middle = np.full((1, dim - 1), 0.5)
    normals = np.array([p.at(middle).normal[0] * (1 if p.inner == region else -1) for p in flat])
    anchors = np.array([outlines[patch][0] for patch in flat])
    for normal in normals[np.unique(normals.round(9), axis=0, return_index=True)[1]]:
        facing, levels = normals @ normal, anchors @ normal
        ends, found = levels[facing < 1e-12 - 1], set()
        for start in levels[facing > 1 - 1e-12]:
            end = ends[ends > start + rounding].min(initial=np.inf)
            if end < np.inf and not any(
                _enters(outlines[p] @ normal, start + rounding, end - rounding, dim)
                for p in patches
            ):
                found.add(round((start + end) / 2 / rounding) * rounding)
        if found:
            axes = np.linalg.qr(np.column_stack([normal, np.eye(dim)]))[0]
            return Cuts(
                axes * np.sign(axes[:, 0] @ normal), np.array([-np.inf, *sorted(found), np.inf])
            )
    return None


def split(patch: Patch, outline: Array, cuts: Cuts) -> dict[Patch, Array]:
    """A patch as one for each layer that it lies in, with their outlines."""
    direction = cuts.axes[:, 0]
    parts: dict[Patch, Array] = {}
    for low, high in pairwise(cuts.heights):
        inside = (low < outline @ direction) & (outline @ direction <= high)
        if inside.all() or not isinstance(patch, Sheet):
            return {patch: outline}
        if inside.any():
            parts[Band(patch, direction, low, high, patch.measure * inside.mean())] = outline[
                inside
            ]
    return parts


def peel(
    region: int, cell: Cell, outlines: Mapping[Patch, Array]
) -> list[tuple[Cell, list[Patch]]]:
    """Part a cell's patches at a round shell, if the region lies both in and around one."""
    loops = [patch for patch in outlines if patch.closed and patch.outer != EXTERIOR]
    for patch in loops if len(loops) > 1 else ():
        outline = outlines[patch]
        centre = (patch.lower + patch.upper) / 2
        x, normal, weight = patch.at(kronecker(0, 64, np.full(outline.shape[1] - 1, 0.5)))
        if (weight @ np.einsum("ij,ij->i", x - centre, normal) > 0) != (patch.inner == region):
            continue  # the region is around this patch, not in it
        box = Box.around(patch.lower, patch.upper, outline)
        metric = box.matrix * box.half.mean()
        radii = {p: np.linalg.norm((x - centre) @ metric, axis=1) for p, x in outlines.items()}
        reach, slack = radii[patch].max(), 0.1 * np.ptp(radii[patch])
        around = [p for p in outlines if radii[p].max() > reach]
        if around and (nearest := min(radii[p].min() for p in around)) > reach + slack:
            middle, shell = (reach + nearest) / 2, replace(cell, centre=centre, metric=metric)
            return [
                (
                    replace(shell, radii=np.array([-middle, middle])),
                    [p for p in outlines if p not in around],
                ),
                (replace(shell, radii=np.array([middle, 1e300])), around),
            ]
    return [(cell, list(outlines))]


def _is_flat(outline: Array) -> bool:
    spread = np.linalg.svd(outline - outline[0], compute_uv=False)
    return bool(spread[-1] < 1e-10 * spread[0])


def _enters(heights: Array, start: float, end: float, dim: int) -> bool:
    """Whether a patch lies partly in a gap. An arc is in one piece, so it cannot skip the gap."""
    if dim == 2:
        return bool(heights.min() < end and heights.max() > start)
    return bool(((start < heights) & (heights < end)).any())
