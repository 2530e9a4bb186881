"""Regions, split into pieces that do not touch.

The two sides of a layer are often one region by name, yet their fields have nothing in common.
With neurons of its own, neither piece has to bridge the gap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsnn.adaptive.layers import Cuts, find_cuts, peel, split
from dcsnn.arrays import Array, Mask
from dcsnn.geometry import EXTERIOR, Geometry, Patch
from dcsnn.geometry.lattice import kronecker
from dcsnn.networks.regional.box import Box, Cell
from dcsnn.networks.regional.placement import Medium
from dcsnn.problem import Problem

_ALONG = np.linspace(0, 1, 65)[:, None]


@dataclass(eq=False)
class Piece:
    """A region, or the part of it within `cell`."""

    geometry: Geometry
    region: int
    cell: Cell | None
    box: Box
    medium: Medium
    patches: list[Patch]

    @cached_property
    def area(self) -> float:
        """The length or area of its border."""
        return sum(patch.measure for patch in self.patches)

    @cached_property
    def volume(self) -> float:
        """Its volume, about. In up to three dimensions that of its box is near enough."""
        if self.geometry.dim > 3:
            return self.geometry.volume(self.region)
        return float((2 * self.box.half).prod())

    @cached_property
    def girth(self) -> float:
        """The length or area of its outer border, about: its holes do not count."""
        sides = 2 * self.box.half
        return min(self.area, float(2 * (sides.prod() / sides).sum()))

    def holds(self, x: Array) -> Mask:
        """Which of the points lie in the piece."""
        inside: Mask = self.geometry.locate(x) == self.region
        return inside if self.cell is None else inside & (self.cell.gap(x) <= 0)

    def interior(self, count: int, rng: np.random.Generator) -> Array:
        """Up to `count` points spread through the piece."""
        if self.cell is None:
            return self.geometry.interior(count, rng, self.region)
        box, found = self.box, np.empty((0, self.geometry.dim))
        for tries in (2 * count, 16 * count, 256 * count, 2**18):
            y = 2 * kronecker(0, tries, rng.random(len(box.half))) - 1
            trial = box.centre + (y * box.half) @ box.axes.T
            found = trial[self.holds(trial)]
            if len(found) >= count:
                break
        return found[:count] if len(found) else self.patches[0].sample(count, rng).x


def find_pieces(problem: Problem, rng: np.random.Generator) -> list[Piece]:
    """The pieces of all regions."""
    geometry, regions = problem.geometry, range(len(problem.geometry.names))
    outlines = {patch: _outline(patch, problem.dim, rng) for patch in geometry.patches}
    cuts = {}
    for region in regions if problem.dim in (2, 3) else ():
        if found := find_cuts(region, geometry.borders(region), outlines):
            cuts[region] = found
    for region, found in cuts.items():
        for patch in [patch for patch in outlines if region in sides_of(patch)]:
            outlines |= split(patch, outlines.pop(patch), found)
    borders: list[dict[Patch, Array]] = [{} for _ in regions]
    for patch, outline in outlines.items():
        for region in sides_of(patch):
            borders[region][patch] = outline

    pieces = []
    for region, own in enumerate(borders):
        groups = _separate(region, own, cuts.get(region))
        for cell, patches in groups:
            wall = np.concatenate([own[patch] for patch in patches])
            whole = len(groups) == 1
            lower, upper = (
                geometry.bounds(region) if whole else (wall.min(axis=0), wall.max(axis=0))
            )
            box = Box.around(lower, upper, wall)
            medium = Medium.of(problem, region, box, wall[:: 1 + len(wall) // 64])
            pieces.append(Piece(geometry, region, None if whole else cell, box, medium, patches))
    return pieces


def sides_of(patch: Patch) -> tuple[int, ...]:
    """The regions that a patch borders, the inner one first."""
    return (patch.inner,) if patch.outer == EXTERIOR else (patch.inner, patch.outer)


def _outline(patch: Patch, dim: int, rng: np.random.Generator) -> Array:
    """Points all over a patch."""
    return patch.at(_ALONG).x if dim == 2 else patch.sample(1 if dim == 1 else 400, rng).x


def _separate(
    region: int, outlines: dict[Patch, Array], cuts: Cuts | None
) -> list[tuple[Cell | None, list[Patch]]]:
    """Group a region's patches so that the groups lie in disjoint cells."""
    dim = next(iter(outlines.values())).shape[1]
    if len(outlines) == 1 or dim > 3:  # above 3D, points on a patch say little of its extent
        return [(None, list(outlines))]
    if dim == 1:  # the ends of the intervals, in pairs
        ends = sorted(outlines, key=lambda patch: outlines[patch][0, 0])
        pairs = zip(ends[::2], ends[1::2], strict=True)
        return [(Cell(np.eye(1), outlines[a][0], outlines[b][0]), [a, b]) for a, b in pairs]

    axes = np.eye(dim) if cuts is None else cuts.axes
    boxes = np.array([_extent(outline @ axes, cuts) for outline in outlines.values()])
    group = np.arange(len(boxes))
    while len(boxes) > 1:
        overlap = (boxes[:, None, 0] < boxes[None, :, 1]).all(axis=2)
        firsts, merged = np.unique((overlap & overlap.T).argmax(axis=1), return_inverse=True)
        if len(firsts) == len(boxes):
            break
        members = [boxes[merged == k] for k in range(len(firsts))]
        boxes = np.array([(own[:, 0].min(axis=0), own[:, 1].max(axis=0)) for own in members])
        group = merged[group]
    found: list[tuple[Cell | None, list[Patch]]] = []
    for k, box in enumerate(boxes):
        own = {patch: outlines[patch] for patch, at in zip(outlines, group, strict=True) if at == k}
        found += peel(region, Cell(axes, box[0], box[1]), own)
    return found


def _extent(outline: Array, cuts: Cuts | None) -> tuple[Array, Array]:
    """A box around an outline, with a margin for what lies between its points."""
    lower, upper = outline.min(axis=0), outline.max(axis=0)
    size = (upper - lower).max()
    if outline.shape[1] == 2:
        margin = 1e-6 * size + np.abs(outline[2:] - 2 * outline[1:-1] + outline[:-2]).max()
    else:
        margin = 3 * size / np.sqrt(len(outline))
    lower, upper = lower - margin, upper + margin
    if cuts is not None:
        layer = np.searchsorted(cuts.heights, outline[0, 0])
        lower[0], upper[0] = np.clip([lower[0], upper[0]], *cuts.heights[layer - 1 : layer + 1])
    return lower, upper
