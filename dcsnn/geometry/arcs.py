"""The patches of a 2D geometry: smooth arcs, trimmed at corners, crossings and junctions."""

from collections.abc import Iterable
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.crossings import find_cuts
from dcsnn.geometry.cubature import EDGE, clustered, cut_interval
from dcsnn.geometry.faces import Face, Flat, Piece, Surface
from dcsnn.geometry.layout import Layout, faces_inward
from dcsnn.geometry.patch import Parts, Patch

# An arc's sides are read at three points, and the majority wins: one may be a point of tangency.
_PROBES = np.array([0.2763, 0.5347, 0.8123])


class Arc(Patch):
    """One smooth arc, which runs with `inner` on its left: the tangent is (-ny, nx)."""

    def __init__(self, face: Face, inner: int, outer: int) -> None:
        super().__init__(face, inner, outer, face.closed)

    def at(self, t: Array) -> Surface:
        return self.face.at(t.reshape(-1, 1))

    @cached_property
    def measure(self) -> float:
        if isinstance(self.face, Flat):
            return self.face.area
        return float(self.quadrature().weight.sum())

    @cached_property
    def _lengths(self) -> tuple[Array, Array]:
        """The share of the length that lies before each of some parameters, and those."""
        steps = np.hypot(*np.diff(self.face.outline, axis=0).T)
        shares = np.concatenate([[0.0], steps.cumsum()]) / steps.sum()
        return shares, np.linspace(0, 1, len(shares))

    def sample(self, n: int, rng: np.random.Generator) -> Surface:
        t = (np.arange(n) + rng.uniform(0.05, 0.95)) / max(n, 1)
        x, normal, _ = self.at(t if self.face.even else np.interp(t, *self._lengths))
        return Surface(x, normal, np.full(n, self.measure / max(n, 1)))

    def cut_quadrature(self, parts: Parts) -> Surface:
        rule = clustered(16, 8 + self.face.resolution // 8)
        probes = np.linspace(EDGE, 1 - EDGE, 4096)
        return self._apply(cut_interval(lambda t: parts(*self.at(t)[:2]), rule, probes))

    def nodes(self, spacing: float) -> Array:
        """A curved arc gets a node for every three degrees that it turns, too."""
        t = self._lengths[1]
        x, normal, _ = self.at(t)
        steps = np.maximum(
            np.hypot(*np.diff(x, axis=0).T) / spacing, np.hypot(*np.diff(normal, axis=0).T) / 0.05
        )
        cells = np.concatenate([[0.0], steps.cumsum()])
        return self.at(np.interp(np.linspace(0, cells[-1], int(cells[-1]) + 2), cells, t)).x

    def split(self, t_values: Iterable[float]) -> list[Patch]:
        cuts = sorted({float(t) % 1 if self.closed else float(t) for t in t_values})
        if self.closed:
            ends = [*cuts, cuts[0] + 1] if cuts else []
        else:
            ends = [0.0, *(t for t in cuts if 0 < t < 1), 1.0]
        pieces = (Piece(self.face, start, stop) for start, stop in pairwise(ends))
        return [Arc(piece, self.inner, self.outer) for piece in pieces] or [self]


class _Stretch(NamedTuple):
    face: int
    start: float
    stop: float
    sides: tuple[int, int]


def find_arcs(layout: Layout) -> list[Patch]:
    """Cut every face where others meet it, and keep the stretches that separate two labels."""
    faces, owners, boxes = layout.faces()
    if not faces:
        return []
    cuts = find_cuts(layout, faces, owners, boxes)
    spans = []
    for k, (face, at) in enumerate(zip(faces, cuts, strict=True)):
        # A cut loop is counted from its second lap, so that (0, 1) always means a whole face.
        ends = [t + 1 for t in (*at, at[0] + 1)] if face.closed and at else [0.0, *at, 1.0]
        spans += [(k, start, stop) for start, stop in pairwise(ends)]
    probes = Surface.join([faces[k].along(a + (b - a) * _PROBES) for k, a, b in spans])
    owner = owners[[k for k, _, _ in spans]].repeat(3)
    behind, ahead = layout.sides(probes.x, probes.normal, owner)
    votes = list(zip(behind.tolist(), ahead.tolist(), strict=True))
    stretches = []
    for span, first, second, third in zip(spans, votes[::3], votes[1::3], votes[2::3], strict=True):
        sides = first if first == third else second
        if sides[0] != sides[1]:
            stretches.append(_Stretch(*span, sides))
    if any(cuts):
        stretches = _rejoin(stretches, faces, 1e3 * layout.tolerance)
    arcs: list[Patch] = []
    for k, start, stop, sides in stretches:
        if faces_inward(*sides):
            start, stop, sides = stop, start, sides[::-1]
        whole = (start, stop) == (0, 1)
        arcs.append(Arc(faces[k] if whole else Piece(faces[k], start, stop), *sides))
    return arcs


def _rejoin(stretches: list[_Stretch], faces: list[Face], reach: float) -> list[_Stretch]:
    """Undo the cuts made by faces that turned out to be hidden."""
    if not stretches:
        return []
    ends = np.concatenate([faces[s.face].along(np.array([s.start, s.stop])).x for s in stretches])
    face_of_end = np.repeat([s.face for s in stretches], 2)

    def continues(first: _Stretch, second: _Stretch) -> bool:
        if first.sides != second.sides or abs((first.stop - second.start + 0.5) % 1 - 0.5) > 1e-14:
            return False
        joint = faces[first.face].along(np.array([first.stop])).x
        return not (np.abs(ends[face_of_end != first.face] - joint).max(axis=1) < reach).any()

    joined = []
    for k, group in groupby(stretches, key=lambda stretch: stretch.face):
        run = [next(group)]
        for stretch in group:  # noqa: B031
            if continues(run[-1], stretch):
                run[-1] = run[-1]._replace(stop=stretch.stop)
            else:
                run.append(stretch)
        if faces[k].closed and continues(run[-1], run[0]):
            last = run.pop()
            if run:
                run[0] = run[0]._replace(start=last.start - 1)
            else:
                run = [last._replace(start=0.0, stop=1.0)]
        joined += run
    return joined
