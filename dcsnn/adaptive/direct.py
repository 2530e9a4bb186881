"""Up to three dimensions: frozen neurons, solved directly and refined where the residual is."""

from dataclasses import replace

import numpy as np

from dcsnn.adaptive.arcs import Arc, share_corners
from dcsnn.adaptive.attempt import Attempt
from dcsnn.adaptive.blockqr import Block
from dcsnn.adaptive.borders import Border, Nodes
from dcsnn.adaptive.level import Conditions, Level
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.stretches import Stretch, lay_out
from dcsnn.adaptive.volumes import Volume
from dcsnn.adaptive.weights import Link, conductivity_caps, weigh_border
from dcsnn.arrays import Array
from dcsnn.networks.regional.placement import Sites, joined, place_poles
from dcsnn.problem import Problem
from dcsnn.rows import Rows, Side

_PROBES = 24  # interior points per piece, beside the sites
_MOST_NARROWING = {1: 2.5, 2: 2.5, 3: 1.7}


class DirectSolver:
    """The search calls `plan`, `solve` and `refine` in turn, once a level."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        pieces, self._stretches = lay_out(problem, rng)
        self._volumes = {piece: Volume(problem, piece, rng) for piece in pieces}
        count = _PROBES * (16 if problem.is_fit else 1)
        self._inside = {piece: piece.interior(count, rng) for piece in pieces}
        self._before: Level | None = None

    def plan(self) -> list[int]:
        """Place the next level's points and neurons. Returns the neurons of each piece."""
        self._nodes = {
            border: border.nodes(self._least(stretch, border))
            for stretch in self._stretches
            for border in stretch.borders
        }
        sites: dict[Piece, list[Sites]] = {piece: [] for piece in self._volumes}
        walls: dict[Piece, list[Sites]] = {piece: [] for piece in self._volumes}
        for stretch in self._stretches:
            for name, found in (("sites", sites), ("training", walls)):
                own = joined([getattr(self._nodes[border], name) for border in stretch.borders])
                for piece, sign in zip(stretch.pieces, (1, -1), strict=False):
                    found[piece].append(own if sign > 0 else replace(own, normal=-own.normal))
        self._sites = {piece: joined(parts) for piece, parts in sites.items() if parts}
        self._walls = {piece: joined(parts) for piece, parts in walls.items() if parts}
        self._level = Level({piece: volume.families() for piece, volume in self._volumes.items()})
        for piece, own in self._sites.items():
            poles = place_poles(
                self._problem, piece.region, piece.medium, own, self._walls[piece].x
            )
            if len(poles):
                if piece.medium.exact:
                    self._level.harmonic.add((piece, len(self._level.families[piece])))
                self._level.families[piece].append(poles)
        return [sum(map(len, families)) for families in self._level.families.values()]

    def solve(self, goal: float, deadline: float) -> Attempt:
        """Solve the planned level and measure it on held-out points."""
        level = self._level
        training, held_out = self._border_conditions()
        blocks: list[Block] = []
        fitted = [conditions.rows for conditions in training]
        interior: dict[Piece, Conditions] = {}
        for piece, volume in self._volumes.items():
            if rows := volume.interior(self._walls.get(piece)):
                if rows.block:
                    blocks.append(rows.block)
                else:
                    training.append(Conditions((piece,), rows.training))
                fitted.append(rows.training)
                interior[piece] = Conditions((piece,), rows.held_out)
        if self._problem.floating:
            piece = max(self._volumes, key=lambda piece: piece.box.half.prod())
            pin = Rows(
                "dirichlet", self._inside[piece][:1], (Side(piece.region, np.ones(1)),), np.zeros(1)
            )
            training.append(Conditions((piece,), pin))
        level.solve(training, blocks)

        evidence = []
        self._on_borders: dict[Border, Array] = {}
        for stretch, parts in zip(self._stretches, held_out, strict=True):
            counts = [len(self._nodes[border].held_out.x) for border in stretch.borders]
            worst = np.zeros(sum(counts))
            for index, conditions in parts:
                evidence.append((conditions.rows, level.residual(conditions)))
                worst[index] = np.maximum(worst[index], np.abs(evidence[-1][1]))
            self._on_borders |= zip(
                stretch.borders, np.split(worst, np.cumsum(counts)[:-1]), strict=True
            )
        self._in_volumes = {p: (c.rows, level.residual(c)) for p, c in interior.items()}
        evidence += self._in_volumes.values()
        probed, change = self._probe()
        self._before = level
        return Attempt(level.network, len(level), fitted, evidence, probed, change)

    def refine(self, attempt: Attempt, goal: float, growth: float) -> None:
        """Prepare a level with up to about `growth` times the neurons of this one."""
        dim, scale = self._problem.dim, attempt.scale
        # A large residual spreads a little of itself everywhere: leave that for a later level.
        near_goal = max(goal, 1e-3 * attempt.residual)
        most = min(_MOST_NARROWING[dim], growth ** (1 / max(dim - 1, 1)))
        for border, residual in self._on_borders.items():
            border.refine(residual / scale, near_goal if self._singular else goal, most)
        arcs = [border for border in self._on_borders if isinstance(border, Arc)]
        share_corners(arcs, self._problem.geometry.diameter)
        for piece, (rows, residual) in self._in_volumes.items():
            volume, size = self._volumes[piece], len(self._volumes[piece])
            volume.fit_source(scale, goal, min(growth * max(size, 400), 4000))
            relative = np.abs(residual) / scale
            floor = attempt.residual / (2 if piece.medium.exact else 30)
            if len(volume) == size and relative.max() > max(goal, floor):
                volume.grow(rows.x, relative, goal, growth)

    _singular = False

    def _least(self, stretch: Stretch, border: Border) -> int:
        density = max(self._volumes[p].border_points() / p.girth for p in stretch.pieces)
        return int(density * border.patch.measure) + 1

    def _border_conditions(
        self,
    ) -> tuple[list[Conditions], list[list[tuple[Array | slice, Conditions]]]]:
        """The training rows, and each stretch's held-out rows with the index of their points."""
        sets = [
            [
                (sites, stretch.rows(self._problem, sites.x, sites.normal))
                for name in ("training", "held_out")
                for sites in [joined([getattr(self._nodes[b], name) for b in stretch.borders])]
            ]
            for stretch in self._stretches
        ]
        if self._before is None and not self._problem.is_fit:
            links = [
                Link(
                    stretch.pieces,
                    rows,
                    len(rows[0]) / len(sites.x) * sum(b.patch.measure for b in stretch.borders),
                )
                for stretch, ((sites, parts), _) in zip(self._stretches, sets, strict=True)
                for _, rows in parts
            ]
            sources = [self._problem.interior_rows(p.region, x) for p, x in self._inside.items()]
            for piece, cap in conductivity_caps(list(self._volumes), links, sources).items():
                self._volumes[piece].cap = cap
        training, held_out = [], []
        for stretch, pair in zip(self._stretches, sets, strict=True):
            caps = [self._volumes[piece].cap for piece in stretch.pieces]
            first, second = (
                [
                    (index, Conditions(stretch.pieces, weighted))
                    for index, rows in parts
                    for weighted in weigh_border(rows, caps, sites.spacing[index])
                ]
                for sites, parts in pair
            )
            training += [conditions for _, conditions in first]
            held_out.append(second)
        return training, held_out

    def _probe(self) -> tuple[Array, float | None]:
        """u inside and all around each piece, and its largest change since the level before."""
        points = {
            piece: np.vstack([x, self._sites[piece].x]) if piece in self._sites else x
            for piece, x in self._inside.items()
        }
        probed = np.concatenate([self._level.values(piece, x) for piece, x in points.items()])
        if self._before is None:
            return probed, None
        change = probed - np.concatenate([self._before.values(p, x) for p, x in points.items()])
        return probed, float(np.ptp(change) if self._problem.floating else np.abs(change).max())
