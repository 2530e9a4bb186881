"""Up to three dimensions: frozen neurons, solved directly and refined where the residual is."""

from time import perf_counter

import numpy as np

from dcsnn.adaptive.arcs import Arc, harmonise
from dcsnn.adaptive.attempt import Attempt, largest_change
from dcsnn.adaptive.blockqr import RIDGE
from dcsnn.adaptive.borders import Aim
from dcsnn.adaptive.level import Conditions, Level
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.skeleton import Skeleton
from dcsnn.adaptive.stretches import lay_out
from dcsnn.adaptive.volumes import Volume
from dcsnn.adaptive.weights import conductivity_caps, pin
from dcsnn.arrays import Array, Indices
from dcsnn.networks.regional.placement import place_poles
from dcsnn.problem import Problem
from dcsnn.threads import spread

_PROBES = 24  # interior points per piece, beside the sites
_MOST_NARROWING = {1: 2.5, 2: 2.5, 3: 1.7}
_SCATTERING_FROM = 600  # poles in one piece
_SPREAD_FROM = 2000  # neurons; below it threads would mostly wait for Python's lock
_MOST_FOR_SOURCE = 4000  # smooth neurons in one piece
# A residual r that no read-out can remove, as at a step in the data, drives the read-out up to
# r / ridge, whose rounding then spoils u everywhere. So the ridge rises with such a residual.
_RIDGE_PER_RESIDUAL = 1e-8


class DirectSolver:
    """The search calls `plan`, `solve` and `refine` in turn, once a level."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        pieces, self._stretches = lay_out(problem, rng)
        self._arcs = [b for s in self._stretches for b in s.borders if isinstance(b, Arc)]
        self._volumes = {piece: Volume(problem, piece, rng) for piece in pieces}
        count = _PROBES * (16 if problem.is_fit else 1)
        self._inside = {piece: piece.interior(count, rng) for piece in pieces}
        self._before: Level | None = None
        self._senders: dict[Piece, Indices] = {}
        self._may_scatter, self._residual_before = True, np.inf
        self._ridge = RIDGE

    def plan(self) -> list[int]:
        """Place the next level's points and neurons. Returns the neurons of each piece."""
        harmonise(self._arcs)
        density = {p: volume.border_points() / p.girth for p, volume in self._volumes.items()}
        self._skeleton = skeleton = Skeleton(self._problem, self._stretches, density)
        self._level = level = Level({p: volume.families() for p, volume in self._volumes.items()})
        for piece, sites in skeleton.sites.items():
            wall = skeleton.walls[piece].x
            poles, self._senders[piece] = place_poles(piece.medium, sites, wall, piece.holds)
            if len(poles):
                if piece.medium.exact:
                    level.harmonic.add((piece, len(level.families[piece])))
                level.families[piece].append(poles)
        return [sum(map(len, families)) for families in level.families.values()]

    def shrink(self, share: float) -> bool:
        """Widen all borders' spacing alike, if their poles are most of the neurons."""
        if self._problem.dim == 1 or 2 * sum(map(len, self._volumes.values())) > len(self._level):
            return False
        for stretch in self._stretches:
            for border in stretch.borders:
                border.h = border.h / share ** (1 / (self._problem.dim - 1))
        return True

    def solve(self, goal: float, deadline: float) -> Attempt:
        """Solve the planned level and measure it on held-out points."""
        level, skeleton, self._deadline = self._level, self._skeleton, deadline
        if self._before is None and not self._problem.is_fit:
            sources = [self._problem.interior_rows(p.region, x) for p, x in self._inside.items()]
            caps = conductivity_caps(list(self._volumes), skeleton.links(), sources)
            for piece, cap in caps.items():
                self._volumes[piece].cap = cap
        training, held_out = skeleton.conditions({p: v.cap for p, v in self._volumes.items()})
        on_borders = len(held_out)
        for piece, volume in self._volumes.items():
            if interior := volume.interior(skeleton.walls.get(piece)):
                training.append(interior[0])
                held_out.append(interior[1])
        fitted = [block.rows for block in training]
        if self._problem.floating:
            piece = max(self._volumes, key=lambda piece: piece.volume)
            training.append(Conditions((piece,), pin(piece.region, self._inside[piece])))
        scattered = self._may_scatter and self._scatter(training)
        if not scattered:
            level.solve(training, self._ridge)

        residuals = spread(level.residual, held_out, worth_it=len(level) >= _SPREAD_FROM)
        self._on_borders = residuals[:on_borders]
        self._in_volumes = list(zip(held_out[on_borders:], residuals[on_borders:], strict=True))
        evidence = [(block.rows, r) for block, r in zip(held_out, residuals, strict=True)]
        probed, change = self._probe()
        self._before = level
        attempt = Attempt(level.network, len(level), fitted, evidence, probed, change)
        if scattered and not attempt.residual < 0.8 * self._residual_before:
            self._may_scatter = False
        lingers = attempt.residual > 0.5 * self._residual_before
        self._ridge = max(RIDGE, _RIDGE_PER_RESIDUAL * min(attempt.residual, 1) * lingers)
        self._residual_before = attempt.residual
        return attempt

    def refine(self, attempt: Attempt, goal: float, growth: float) -> None:
        """Prepare a level with up to about `growth` times the neurons of this one."""
        dim, scale = self._problem.dim, attempt.scale
        borders = self._skeleton.by_border(self._on_borders)
        seen = [border.observe(residual / scale, goal) for border, residual in borders.items()]
        worst, singular = np.max([(0.0, 0.0), *seen], axis=0)
        worst = max([worst, *(np.abs(residual).max() / scale for _, residual in self._in_volumes)])
        most = min(_MOST_NARROWING[dim], growth ** (1 / max(dim - 1, 1)))
        # A large residual spreads a little of itself everywhere, and a singular one more so.
        aim = Aim(goal, max(0.2 * singular, (0.02 if dim == 3 else 1e-3) * worst), most)
        for border in borders:
            border.refine(aim)
        until = (2 * perf_counter() + self._deadline) / 3  # leave time for the level itself
        for block, residual in self._in_volumes:
            volume = self._volumes[block.pieces[0]]
            size, relative = len(volume), np.abs(residual) / scale
            volume.fit_source(
                scale, goal, int(min(growth * max(size, 400), _MOST_FOR_SOURCE)), until
            )
            floor = worst / (2 if volume.piece.medium.exact else 30)
            if len(volume) == size and relative.max() > max(goal, floor):
                volume.grow(block.rows.x, relative, goal, growth)

    def _scatter(self, training: list[Conditions]) -> bool:
        """Solve by multiple scattering, if one large piece holds many inclusions."""
        level = self._level
        matrix = max(level.families, key=lambda piece: len(level.families[piece][-1]))
        if len(level.families[matrix][-1]) < _SCATTERING_FROM or not matrix.medium.exact:
            return False
        senders = self._senders[matrix]
        inside = {
            piece: np.arange(*np.searchsorted(senders, [start, end]))
            for piece, start, end in self._skeleton.neighbours(matrix)
            if set(piece.patches) <= set(matrix.patches)
        }
        return len(inside) >= 4 and level.scatter(training, matrix, inside)

    def _probe(self) -> tuple[Array, float | None]:
        """u inside and all around each piece, and its largest change since the level before."""
        points: dict[Piece, Array] = dict(self._inside)
        for piece, sites in self._skeleton.sites.items():
            points[piece] = np.vstack([points[piece], sites.x[:: 1 + len(sites.x) // 1000]])
        probed = np.concatenate([self._level.values(piece, x) for piece, x in points.items()])
        if self._before is None:
            return probed, None
        before = np.concatenate([self._before.values(piece, x) for piece, x in points.items()])
        return probed, largest_change(probed - before, self._problem.floating)
