"""A domain cut into named regions."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from dcsnn.arrays import Array, Indices, Mask
from dcsnn.errors import InputError, suggestion
from dcsnn.geometry import volume as integrals
from dcsnn.geometry.arcs import find_arcs
from dcsnn.geometry.distance import blended_distance
from dcsnn.geometry.faces import Bounds, Distance
from dcsnn.geometry.interior import by_chords, by_rejection
from dcsnn.geometry.layout import EXTERIOR, Layout
from dcsnn.geometry.patch import Patch
from dcsnn.geometry.probing import find_sheets
from dcsnn.geometry.shapes import Shape, Spec, read_shape
from dcsnn.geometry.shapes.base import Cover
from dcsnn.geometry.shapes.spec import Context, in_lower_case, show

OUTSIDE = "outside"


class Geometry:
    """A point belongs to the first region that contains it; the rest of the domain is `outside`.

    Regions are known by their index in `names`. Where a method takes `region=None`, that means the
    whole domain.
    """

    def __init__(
        self, domain: Shape, regions: Mapping[str, Shape], where: str = "geometry"
    ) -> None:
        self.domain, self._shapes, self._where = domain, dict(regions), where
        _check_domain(domain, f"{where}.domain")
        self._layout = Layout(domain, list(regions.values()))
        self.dim, self.tolerance = self._layout.dim, self._layout.tolerance
        self.patches = tuple(_find_patches(self._layout))
        self._walls: dict[int | None, list[tuple[Patch, float]]] = {}
        for patch in self.patches:
            self._walls.setdefault(patch.inner, []).append((patch, -1.0))
            if patch.outer == EXTERIOR:
                self._walls.setdefault(None, []).append((patch, -1.0))
            else:
                self._walls.setdefault(patch.outer, []).append((patch, 1.0))
        self.names = (*regions, OUTSIDE) if len(regions) in self._walls else tuple(regions)
        self._bounds: dict[int | None, Bounds] = {}
        self._volumes: dict[int, float] = {}
        self._check_regions()

    @classmethod
    def from_spec(
        cls,
        spec: Any,
        constants: Mapping[str, float] | None = None,
        base: Path = Path(),
        where: str = "geometry",
    ) -> Self:
        """Read the mapping `geometry`. Files are found from `base`; `where` starts each message."""
        if not isinstance(spec, Mapping):
            raise InputError(f"{where}: expected a mapping with the keys domain and regions")
        spec = in_lower_case(spec, where)
        for key in spec:
            if key not in ("domain", "regions"):
                way_out = suggestion(str(key), ("domain", "regions"))
                raise InputError(f"{where}.{key}: no such key; {way_out}")
        context = Context(constants or {}, base)
        domain = read_shape(Spec(spec.get("domain"), f"{where}.domain", context))
        listed = spec.get("regions") or {}
        if not isinstance(listed, Mapping):
            raise InputError(f"{where}.regions: expected a mapping from names to shapes")
        regions = {}
        for name, values in listed.items():
            place = f"{where}.regions.{name}"
            if str(name).lower() == OUTSIDE:
                raise InputError(f"{place}: that name means the rest of the domain; choose another")
            regions[str(name)] = read_shape(Spec(values, place, context))
        return cls(domain, regions, where)

    def to_spec(self) -> dict[str, Any]:
        """Data that refers to no file, and that `from_spec` reads with the same constants."""
        regions = {name: shape.to_spec() for name, shape in self._shapes.items()}
        return {"domain": self.domain.to_spec(), "regions": regions}

    @property
    def lower(self) -> Array:
        """The lower corner of the box around the domain."""
        return self.bounds(None)[0]

    @property
    def upper(self) -> Array:
        """The upper corner of the box around the domain."""
        return self.bounds(None)[1]

    @cached_property
    def diameter(self) -> float:
        """The diagonal of that box."""
        return float(np.linalg.norm(self.upper - self.lower))

    def label(self, x: Array) -> Indices:
        """The region of each of (n, d) points, ignoring the domain: never EXTERIOR."""
        labels = self._layout.label(x)
        if len(self.names) == len(self._shapes) and (rest := labels == len(self.names)).any():
            labels[rest] = np.argmin([s.level(x[rest]) for s in self._shapes.values()], axis=0)
        return labels

    def locate(self, x: Array) -> Indices:
        """The region of each point, or EXTERIOR. The boundary, to rounding, is inside."""
        labels = self.label(x)
        labels[~self.domain.contains(x, self.tolerance)] = EXTERIOR
        return labels

    def borders(self, region: int | None) -> list[Patch]:
        """The patches around a region."""
        return [patch for patch, _ in self._walls[region]]

    def bounds(self, region: int | None) -> Bounds:
        """The lower and upper corner of a tight box around a region."""
        if region not in self._bounds:
            boxes = np.array([patch.bounds for patch in self.borders(region)])
            lower, upper = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
            for shape in self._enclosing(region):
                lower, upper = (
                    np.maximum(lower, shape.bounds[0]),
                    np.minimum(upper, shape.bounds[1]),
                )
            self._bounds[region] = lower, upper
        return self._bounds[region]

    def volume(self, region: int) -> float:
        """A region's length, area or volume."""
        if region not in self._volumes:
            self._volumes[region] = integrals.enclosed_volume(
                self._walls[region], self.bounds(region)
            )
        return self._volumes[region]

    def interior(self, n: int, rng: np.random.Generator, region: int | None = None) -> Array:
        """Exactly n quasi-uniform points of a region, of shape (n, d)."""
        lower, upper = self.bounds(region)
        size = upper - lower
        covers = [Cover(float(size.prod()), lambda t: lower + size * t)]
        if self.dim > 3:
            covers += [cover for shape in self._enclosing(region) for cover in shape.covers()]

        def inside(x: Array) -> Mask:
            if region is None:
                return self.domain.contains(x, self.tolerance)
            return np.asarray(self.locate(x) == region)

        x = by_rejection(n, rng.random(self.dim), min(covers, key=lambda c: c.volume), inside)
        if x is None:
            x = by_chords(n, rng, self._walls[region], inside, (self.tolerance, self.diameter))
        if len(x) < n:
            place = "domain" if region is None else f"regions.{self.names[region]}"
            raise InputError(f"{self._where}.{place}: is as thin as rounding; thicken or remove it")
        return x

    def quadrature(self, region: int) -> tuple[Array, Array]:
        """Points inside a region, and positive weights that integrate over it."""
        walls, bounds = self._walls[region], self.bounds(region)
        if self.dim == 1:
            return integrals.interval_rule(walls)
        if self.dim == 2:
            return integrals.slab_rule(walls, bounds, self.tolerance)
        x, volume = self.interior(2**14, np.random.default_rng(0), region), self.volume(region)
        if self.dim == 3:
            return x, integrals.moment_weights(x, walls, bounds, volume)
        return x, np.full(len(x), volume / len(x))

    def interface_distance(self, x: Array, region: int | None = None) -> Distance:
        """A function that grows from zero on the interfaces like the distance, with derivatives.

        Away from them it is as smooth as the shapes allow. For points on an interface, `region`
        picks the side whose gradient is given. Without interfaces it is zero.
        """
        faces = list(dict.fromkeys(p.face for p in self.patches if p.outer != EXTERIOR))
        on_side = None if region is None else lambda y: self.label(y) == region
        return blended_distance(faces, x, self.tolerance, on_side)

    def _enclosing(self, region: int | None) -> list[Shape]:
        own = [] if region is None else self._layout.regions[region : region + 1]
        return [self.domain, *own]

    def _check_regions(self) -> None:
        if None not in self._walls:
            raise InputError(f"{self._where}.domain: is empty; its shapes leave no point")
        for k, (name, shape) in enumerate(self._shapes.items()):
            if k in self._walls and np.ptp(self.bounds(k), axis=0).min() > self.tolerance:
                continue
            if (shape.bounds[1] - shape.bounds[0]).min() < 4 * self.tolerance:
                cause = "it is as thin as rounding, or its parts have no point in common; resize it"
            elif any(0 in (p.inner, p.outer) for p in _find_patches(Layout(self.domain, [shape]))):
                cause = "the regions listed before it cover it; list it before them"
            else:
                span = f"{show(self.lower)} to {show(self.upper)}"
                cause = f"it lies outside the domain, which spans {span}; move or resize it"
            raise InputError(f"{self._where}.regions.{name}: the region is empty: {cause}")
        if self.dim > 3:
            for k, name in enumerate(self.names):
                if not integrals.is_watertight(self._walls[k]):
                    raise InputError(
                        f"{self._where}: in {self.dim} dimensions the shapes around {name} cut "
                        "each other in pieces too small to find; use nested shapes, or boxes"
                    )


def _find_patches(layout: Layout) -> list[Patch]:
    return find_arcs(layout) if layout.dim == 2 else find_sheets(layout)


def _check_domain(domain: Shape, place: str) -> None:
    lower, upper = domain.bounds
    if (lower >= upper).any():
        raise InputError(f"{place}: is empty; its shapes have no point in common")
    if not np.isfinite(upper - lower).all():
        raise InputError(
            f"{place}: is unbounded; intersect it with a box, or give a levelset lower and upper"
        )
    if (upper - lower).min() < 1e-10 * np.maximum(-lower, upper).max():
        raise InputError(
            f"{place}: is too thin, or too small for its distance from the origin, to be resolved "
            "in double precision; move or rescale it"
        )
