"""Regions, split into pieces that lie in separate boxes.

The two sides of a layer are often one region by name, yet their fields have nothing in common.
With neurons of its own, neither piece has to bridge the gap.
"""

from dataclasses import dataclass

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry import EXTERIOR, Geometry, Patch
from dcsnn.networks.regional.box import Box
from dcsnn.networks.regional.placement import Medium
from dcsnn.problem import Problem


@dataclass(eq=False)
class Piece:
    """A region, or a part of one. `patches` index the geometry's patches that border it."""

    geometry: Geometry
    region: int
    lower: Array
    upper: Array
    whole: bool
    box: Box
    medium: Medium
    patches: list[int]
    area: float

    @property
    def volume(self) -> float:
        """Its volume, about. In up to three dimensions that of its box is near enough."""
        if self.geometry.dim > 3:
            return self.geometry.volume(self.region)
        return float(np.prod(2 * self.box.half))

    @property
    def girth(self) -> float:
        """The length or area of its outer border, about: its holes do not count."""
        half = self.box.half
        return min(self.area, float(2 * (np.prod(2 * half) / (2 * half)).sum()))

    def holds(self, x: Array) -> Mask:
        """Which of the points lie in the piece."""
        inside = self.geometry.locate(x) == self.region
        return inside if self.whole else inside & _within(x, self.lower, self.upper)

    def interior(self, count: int, rng: np.random.Generator) -> Array:
        """About `count` points spread through the piece."""
        if self.whole:
            return self.geometry.interior(count, rng, self.region)
        found = np.empty((0, len(self.lower)))
        for batch in (2 * count, 8 * count, 64 * count):
            trial = rng.uniform(self.lower, self.upper, (batch, len(self.lower)))
            found = np.vstack([found, trial[self.holds(trial)]])
            if len(found) >= count:
                break
        return found[:count]


def find_pieces(problem: Problem, rng: np.random.Generator) -> list[Piece]:
    """The pieces of all regions."""
    geometry = problem.geometry
    outlines = [_outline(patch, problem.dim, rng) for patch in geometry.patches]
    bordering: list[list[int]] = [[] for _ in geometry.names]
    for k, patch in enumerate(geometry.patches):
        for region in sides_of(patch):
            bordering[region].append(k)

    pieces = []
    for region, patches in enumerate(bordering):
        few = problem.dim <= 3  # in more dimensions, points on a patch say little of its extent
        groups = _separate(patches, outlines) if few else [(*geometry.bounds(region), patches)]
        for lower, upper, group in groups:
            wall = np.concatenate([outlines[k] for k in group])
            extent = (wall.min(axis=0), wall.max(axis=0)) if few else (lower, upper)
            box = Box.around(*extent, wall)
            medium = Medium.of(problem, region, box, wall[:: 1 + len(wall) // 64])
            area = sum(geometry.patches[k].measure for k in group)
            whole = len(groups) == 1
            pieces.append(Piece(geometry, region, lower, upper, whole, box, medium, group, area))
    return pieces


def sides_of(patch: Patch) -> tuple[int, ...]:
    """The regions that a patch borders, the inner one first."""
    return (patch.inner,) if patch.outer == EXTERIOR else (patch.inner, patch.outer)


def _outline(patch: Patch, dim: int, rng: np.random.Generator) -> Array:
    """Points all over a patch."""
    if dim == 2:
        return patch.at(np.linspace(0, 1, 65)[:, None]).x
    return patch.sample(1 if dim == 1 else 400, rng).x


def _separate(patches: list[int], outlines: list[Array]) -> list[tuple[Array, Array, list[int]]]:
    """Group patches until the groups' bounding boxes are disjoint."""
    dim = outlines[0].shape[1]
    if dim == 1:  # the ends of the intervals, in pairs
        ends = sorted(patches, key=lambda k: outlines[k][0, 0])
        pairs = zip(ends[::2], ends[1::2], strict=True)
        return [(outlines[a][0], outlines[b][0], [a, b]) for a, b in pairs]
    boxes = []
    for k in patches:
        lower, upper = outlines[k].min(axis=0), outlines[k].max(axis=0)
        # The margin covers what lies between the outline's points.
        margin = (upper - lower).max() * (0.005 if dim == 2 else 2 / np.sqrt(len(outlines[k])))
        boxes.append((lower - margin, upper + margin, [k]))
    while True:
        merged: list[tuple[Array, Array, list[int]]] = []
        for lower, upper, group in boxes:
            for position, (low, high, other) in enumerate(merged):
                if (lower <= high).all() and (low <= upper).all():
                    merged[position] = (
                        np.minimum(lower, low),
                        np.maximum(upper, high),
                        other + group,
                    )
                    break
            else:
                merged.append((lower, upper, group))
        if len(merged) in (1, len(boxes)):
            return merged
        boxes = merged


def _within(x: Array, lower: Array, upper: Array) -> Mask:
    return ((lower <= x) & (x <= upper)).all(axis=1)
