"""The config group `sampler`: a pattern in the unit cube, laid over regions and patches."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from pydantic import NonNegativeInt, PositiveInt

from dcsnn.arrays import Array, Mask
from dcsnn.errors import InputError
from dcsnn.geometry import EXTERIOR, Geometry, Patch, Surface
from dcsnn.options import Choice
from dcsnn.sampling.points import Counts, Points, shares, split_patches

if TYPE_CHECKING:
    from dcsnn.problem import Problem

Accept = Callable[[Array], Mask]

_SURFACES = ("boundary", "interface")
_RAREST = 1 / 200  # a pattern is given up where fewer of its points than this land in the shape
_MOST_CHOSEN = 4000  # interior points that are chosen unasked
_PER_PART = 4  # points that a boundary part gets however small it is


class Sampler(Choice):
    """Counts of None are chosen from the geometry and the size of the network.

    Without `balance`, one pattern covers the whole domain, as in the paper, and a small region may
    get no point. With it, each region gets a pattern of its own, and half of each count is shared
    equally among the regions or patches.
    """

    interior: PositiveInt | None = None
    boundary: NonNegativeInt | None = None
    interface: NonNegativeInt | None = None
    balance: bool = True

    @abstractmethod
    def pattern(self, n: int, sides: Array, rng: Generator) -> Array:
        """At least n points in the unit cube, which stands for a box with these side lengths."""

    def on_curved(self, patch: Patch, n: int, rng: Generator) -> Surface:
        """Points where no pattern applies: on a closed curve, or on a curved surface."""
        return patch.sample(n, rng) if self.balance else scattered(patch, n, rng)

    def check(self, problem: "Problem") -> None:
        """Raise InputError if this sampler cannot cover that problem."""
        for key, patches in zip(_SURFACES, split_patches(problem.geometry), strict=True):
            if getattr(self, key) == 0 and patches and not problem.is_fit:
                raise InputError(f"sampler.{key}: the {key} conditions need points; give 1 or more")

    def counts(self, problem: "Problem", parameters: int) -> Counts:
        """The three counts, with two interior points per parameter where none is given."""
        geometry = problem.geometry
        interior = self.interior or max(min(2 * parameters, _MOST_CHOSEN), 20 * len(geometry.names))
        on_surfaces = []
        for key, patches in zip(_SURFACES, split_patches(geometry), strict=True):
            count = getattr(self, key)
            if count is None:
                count = max(interior * min(geometry.dim - 1, 2) // 4, 8 * len(patches))
            on_surfaces.append(count if patches else 0)
        return Counts(interior, *on_surfaces)

    def draw(self, problem: "Problem", counts: Counts, rng: Generator) -> Points:
        """That many points. In one dimension a patch is one point, whatever the count."""
        geometry = problem.geometry
        if self.balance:
            volumes = [geometry.volume(region) for region in range(len(geometry.names))]
            sizes = enumerate(shares(counts.interior, volumes, balance=True))
            interior = {region: self.in_region(geometry, region, n, rng) for region, n in sizes}
        else:
            x = self.in_region(geometry, None, counts.interior, rng)
            labels = geometry.label(x)
            interior = {int(region): x[labels == region] for region in np.unique(labels)}
        found: dict[tuple[int, int], list[Surface]] = {}
        for total, patches in zip(counts[1:], split_patches(geometry), strict=True):
            if not total:
                continue
            on_each = shares(total, [patch.measure for patch in patches], self.balance)
            for patch, n in zip(patches, on_each, strict=True):
                surface = self.on_patch(patch, n, rng) if geometry.dim > 1 else patch.sample(1, rng)
                found.setdefault((patch.inner, patch.outer), []).append(surface)
        if self.balance and len(problem.boundary_names) > 1 and geometry.dim > 1:
            _cover_small_parts(problem, found, rng)
        return Points(interior, {pair: Surface.join(parts) for pair, parts in found.items()})

    def in_region(self, geometry: Geometry, region: int | None, n: int, rng: Generator) -> Array:
        """Exactly n points in a region, or in the domain for None."""
        lower, upper = geometry.bounds(region)

        def accept(t: Array) -> Mask:
            located = geometry.locate(lower + (upper - lower) * t)
            return np.asarray(located != EXTERIOR if region is None else located == region)

        t = self._fill(n, upper - lower, accept, rng)
        return geometry.interior(n, rng, region) if t is None else lower + (upper - lower) * t

    def on_patch(self, patch: Patch, n: int, rng: Generator) -> Surface:
        """Exactly n points on a patch."""
        dim = patch.face.dim
        if patch.closed or not (patch.face.even or dim == 2):
            return self.on_curved(patch, n, rng)
        t = self._fill(n, np.ones(dim - 1), lambda t: patch.at(t).weight > 0, rng)
        return patch.sample(n, rng) if t is None else patch.at(t)

    def _fill(self, n: int, sides: Array, accept: Accept, rng: Generator) -> Array | None:
        """n accepted points of the coarsest pattern that has as many; None if hits are too rare."""
        size = n
        while True:
            t = self.pattern(size, sides, rng)
            hits = t[accept(t)]
            if len(hits) >= n:
                return self.thinned(hits, n, rng)
            if len(t) > 4096 and len(hits) < _RAREST * len(t):
                return None
            size = int(len(t) * min(1.05 * n / max(len(hits), 1), 8)) + 1

    def thinned(self, t: Array, n: int, rng: Generator) -> Array:
        """n of a pattern's points. The first n suit a sequence."""
        return t[:n]


def scattered(patch: Patch, n: int, rng: Generator) -> Surface:
    """Points at random, uniform in area: a draw from many more that are evenly spread."""
    pool = patch.sample(min(16 * n, n + 2**16), rng)
    return pool.take(rng.choice(len(pool.x), n, replace=False))


def _cover_small_parts(
    problem: "Problem", found: dict[tuple[int, int], list[Surface]], rng: Generator
) -> None:
    """Add points to boundary parts that the pattern missed: one may be all that fixes u."""
    outer = [s for (_, other), parts in found.items() if other == EXTERIOR for s in parts]
    x, normal, _ = Surface.join(outer)
    have = np.bincount(problem.boundary_part(x, normal), minlength=len(problem.boundary_names))
    if have.min() >= _PER_PART:
        return
    for patch in split_patches(problem.geometry)[0]:
        rule = patch.cut_quadrature(problem.boundary_part)
        part = problem.boundary_part(rule.x, rule.normal)
        for small in np.flatnonzero(have < _PER_PART):
            chosen = rng.permutation(np.flatnonzero(part == small))[:_PER_PART]
            found[patch.inner, EXTERIOR].append(rule.take(chosen))
