"""The first borders of a problem, and the sets of them that share one kind of rows."""

from dataclasses import dataclass

import numpy as np

from dcsnn.adaptive.arcs import Arc
from dcsnn.adaptive.borders import Border, Point
from dcsnn.adaptive.pieces import Piece, find_pieces, sides_of
from dcsnn.adaptive.sheets import Sheet
from dcsnn.arrays import Array, Indices
from dcsnn.geometry import EXTERIOR, Patch
from dcsnn.geometry.roots import find_changes
from dcsnn.problem import Problem
from dcsnn.rows import Rows

Index = Indices | slice

_FIRST_SITES = {2: 20, 3: 40}  # around each piece
_PROBES = np.linspace(1e-6, 1 - 1e-6, 1025)


@dataclass(frozen=True)
class Stretch:
    """The borders between the same pieces, the inner one first, or of one piece on the boundary.

    On the boundary, `part` is the borders' condition, or None if it changes within them.
    """

    pieces: tuple[Piece, ...]
    part: int | None
    borders: list[Border]

    def rows(
        self, problem: Problem, x: Array, normal: Array
    ) -> list[tuple[Index, tuple[Rows, ...]]]:
        """The unweighted conditions, each with the index of its points."""
        regions = [piece.region for piece in self.pieces]
        if len(regions) == 2:
            return [(slice(None), problem.interface_rows(regions[0], regions[1], x, normal))]
        if self.part is not None:
            return [(slice(None), tuple(problem.boundary_rows(regions[0], x, normal, self.part)))]
        parts = problem.boundary_part(x, normal)
        return [
            (at, tuple(problem.boundary_rows(regions[0], x[at], normal[at], part)))
            for part in np.unique(parts).tolist()
            for at in [np.flatnonzero(parts == part)]
        ]


def lay_out(problem: Problem, rng: np.random.Generator) -> tuple[list[Piece], list[Stretch]]:
    """The pieces of a problem, and its borders at their first spacing."""
    dim, pieces = problem.dim, find_pieces(problem, rng)
    if problem.is_fit:
        return pieces, []
    beside = {(patch, piece.region): piece for piece in pieces for patch in piece.patches}
    groups: dict[tuple[tuple[Piece, ...], int | None], list[Border]] = {}
    for patch in dict.fromkeys(patch for patch, _ in beside):
        sides = tuple(beside[patch, region] for region in sides_of(patch))
        if dim == 1:
            spacing = min(piece.box.half[0] for piece in sides)
        else:
            spacing = min(piece.girth for piece in sides) / _FIRST_SITES[dim]
            spacing **= 1 / (dim - 1)
        for part, portion in _by_part(problem, patch):
            border = (
                Point(portion, spacing) if dim == 1
                else Arc(portion, spacing) if dim == 2
                else Sheet(portion, spacing, rng)
            )  # fmt: skip
            groups.setdefault((sides, part), []).append(border)
    return pieces, [Stretch(sides, part, borders) for (sides, part), borders in groups.items()]


def _by_part(problem: Problem, patch: Patch) -> list[tuple[int | None, Patch]]:
    """Cut an arc where its boundary condition changes: u is singular there, as at a corner."""
    if patch.outer != EXTERIOR or len(problem.boundary_names) == 1:
        return [(0, patch)]
    if problem.dim != 2:
        return [(None, patch)]

    def part_at(t: Array, arc: Patch = patch) -> Indices:
        return problem.boundary_part(*arc.at(t[:, None])[:2])

    changes = np.flatnonzero(np.diff(part_at(_PROBES)))
    cuts = _PROBES[changes]
    if len(cuts):
        cuts = find_changes(part_at, cuts, _PROBES[changes + 1], 45)
    # A part that holds at one point alone is no part.
    kept = [t for t in cuts if (np.abs(cuts - t) < 1e-9).sum() == 1]
    return [(int(part_at(np.array([0.4871]), arc)[0]), arc) for arc in patch.split(kept)]
