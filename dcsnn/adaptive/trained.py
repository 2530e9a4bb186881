"""Above three dimensions: ridges whose directions are trained by variable projection.

A frozen basis needs exponentially many neurons in the dimension, trained ridges only as many as
the solution has directions. Where more ridges stop paying and the dimension allows, the degree of
the polynomials rises instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, comb
from time import perf_counter

import numpy as np
from torch import Tensor

from dcsnn.adaptive.attempt import Attempt, largest_change
from dcsnn.adaptive.pieces import Piece, find_pieces, sides_of
from dcsnn.adaptive.pursuit import Pursuit
from dcsnn.adaptive.stretches import Stretch
from dcsnn.adaptive.weights import Link, conductivity_caps, pin, weigh_border, weigh_interior
from dcsnn.arrays import Array
from dcsnn.networks.base import LeastSquares
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.networks.regional.ridges import Profiles
from dcsnn.optimizers.damping.gain_ratio import GainRatio
from dcsnn.optimizers.readout import Readout
from dcsnn.optimizers.varpro import VariableProjection
from dcsnn.problem import Problem
from dcsnn.rows import Rows

_RIDGE = 1e-13
_SPARE_POINTS, _HELD_OUT = 300, 4000  # around each region
_PATIENCE, _PROGRESS = 4, 1.2  # the residual must fall by this factor within so many steps
_FEW = 350  # polynomials, beside which ridges are still cheap to train
_MOST_POLYNOMIALS = 3100
_HEIGHTS = 1.5 ** np.arange(-1, 6)  # of the bumps at a region's middle, in its radius


class TrainedSolver:
    """Each level keeps the ridges of the last, and adds to the regions that fit worst."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._pieces = find_pieces(problem, rng)
        degree, none = 2 if problem.dim <= 30 else 1, np.empty((0, problem.dim + 1))
        self._degrees = [degree] * len(self._pieces)
        self._profiles = [
            Profiles(piece.box.centre, piece.box.matrix, none, degree + 1, 11)
            for piece in self._pieces
        ]
        self._caps = dict.fromkeys(self._pieces, np.inf)
        if not problem.is_fit:
            sources = [problem.interior_rows(p.region, p.interior(64, rng)) for p in self._pieces]
            self._caps = conductivity_caps(self._pieces, self._links([64] * len(sources)), sources)
        self._probes = [self._interior(piece, 2000) for piece in self._pieces]
        self._before: Attempt | None = None
        self._ridges_pay, self._new_ridges = True, False

    def plan(self) -> list[int]:
        """Make the next level's network. Returns its number of parameters."""
        self._network = RegionalNetwork([self._field(piece) for piece in self._pieces])
        return [len(self._network.linear)]

    def shrink(self, share: float) -> bool:
        """`refine` counts its neurons exactly, so there is nothing to take back."""
        return False

    def solve(self, goal: float, deadline: float) -> Attempt:
        """Train until the goal is met, the residual stalls or the time is up."""
        network, linear = self._network, self._network.linear
        sizes = [
            sum(map(len, field.families)) + profiles.weights.size
            for field, profiles in zip(network.fields, self._profiles, strict=True)
        ]
        rows = self._rows([2 * size + _SPARE_POINTS for size in sizes])
        self._training = [*rows, pin(0, self._probes[0])] if self._problem.floating else rows
        system, p = network.bind(self._training), network.flat()
        if self._before and self._new_ridges:
            p = self._train(system, p, 0.1 * goal * self._before.scale, deadline)
        self._readout = Readout(system, p.numpy(), linear.numpy(), _RIDGE)
        network.assign(p.new_tensor(self._readout.p))
        for field in network.fields:
            for family in field.families:
                if isinstance(family, Profiles):
                    self._profiles[field.region] = family

        held_out = [
            (block, sum(network.apply_side(block.x, side) for side in block.sides) - block.target)
            for block in self._rows([_HELD_OUT] * len(sizes))
        ]
        probed = np.concatenate([network.values(x, k) for k, x in enumerate(self._probes)])
        before = self._before
        change = largest_change(probed - before.probed, self._problem.floating) if before else None
        self._before = Attempt(lambda: network, len(linear), rows, held_out, probed, change)
        if before and self._new_ridges:
            self._ridges_pay = self._before.residual < before.residual / 3
        return self._before

    def refine(self, attempt: Attempt, goal: float, growth: float) -> None:
        """Give longer profiles, more ridges or a higher degree to the regions that need them."""
        worst = np.zeros(len(self._pieces))
        for rows, residual in attempt.held_out:
            regions = [side.region for side in rows.sides]
            worst[regions] = np.maximum(worst[regions], np.abs(residual).max() / len(regions))
        pursuit = Pursuit(self._training, self._readout, self._rng)
        needy = np.flatnonzero(worst >= worst.max() / 4)
        allowed = attempt.size * (growth - 1) / len(needy)
        self._new_ridges = False
        for k in needy.tolist():
            piece, profiles = self._pieces[k], self._profiles[k]
            raised = not self._ridges_pay and self._raise_degree(k, allowed)
            if raised and comb(self._degrees[k] + self._problem.dim, self._degrees[k]) > _FEW:
                continue
            self._new_ridges = True
            if pursuit.wants_higher(piece, profiles):
                self._profiles[k] = replace(profiles, highest=profiles.highest + 4)
                continue
            each = self._problem.dim + profiles.highest
            count = max(1, min(2 + len(profiles.weights) // 2, int(allowed / each)))
            x = self._probes[k]
            new = pursuit.new_weights(
                piece, profiles, count, x, self._network.gradients(x[:200], k)
            )
            self._profiles[k] = replace(profiles, weights=np.vstack([profiles.weights, new]))

    def _raise_degree(self, region: int, allowed: float) -> bool:
        """By two if that is affordable, since a symmetric solution has only every other degree."""
        dim, degree = self._problem.dim, self._degrees[region]
        most = _MOST_POLYNOMIALS if dim <= 8 else _FEW
        for higher in (degree + 2, degree + 1):
            size = comb(higher + dim, dim)
            if size <= most and size - comb(degree + dim, dim) <= allowed:
                self._degrees[region] = higher
                return True
        return False

    def _train(self, system: LeastSquares, p: Tensor, goal: float, deadline: float) -> Tensor:
        linear = self._network.linear
        start = Readout(system, p.numpy(), linear.numpy(), _RIDGE).residual
        damping = GainRatio(initial=max(float(start @ start), 1e-300), lower=8)
        descent = VariableProjection(damping=damping, corrections=0, ridge=_RIDGE).start(
            system, p, linear
        )
        trail, last = [], perf_counter()
        while True:
            trail.append(float(descent.residual.norm()))
            stalled = len(trail) > _PATIENCE and trail[-1] * _PROGRESS > trail[-1 - _PATIENCE]
            now = perf_counter()
            late = now + 3 * (now - last) > deadline
            if stalled or late or descent.residual.abs().max() < goal or descent.step():
                return descent.p
            last = now

    def _field(self, piece: Piece) -> Field:
        box, medium, k = piece.box, piece.medium, piece.region
        families: list[Neurons] = [
            Polynomials(box.centre, box.matrix, self._degrees[k]),
            self._profiles[k],
        ]
        # Bumps at the middle carry radial fields, and a pole in each hole that of a point source.
        radius = np.linalg.norm(medium.metric, 2) * box.half.max()
        families.append(medium.poles(np.zeros((len(_HEIGHTS), len(box.centre))), radius * _HEIGHTS))
        middles = [(p.lower + p.upper) / 2 for p in piece.geometry.borders(k) if p.closed]
        if middles:
            holes = np.unique(middles, axis=0)
            families.append(medium.poles(medium.to_y(holes[~piece.holds(holes)])))
        return Field(k, [family for family in families if len(family)])

    def _links(self, counts: Sequence[int]) -> list[Link]:
        """The borders' rows on at least counts[k] points around region k."""
        links = []
        for patch in self._problem.geometry.patches:
            pieces = tuple(self._pieces[region] for region in sides_of(patch))
            # Half of a region's points go by area and half by patch: small patches matter too.
            count = max(
                counts[p.region] * (patch.measure / p.area + 1 / len(p.patches)) / 2 for p in pieces
            )
            x, normal, _ = patch.sample(ceil(count), self._rng)
            for _, rows in Stretch(pieces, None, []).rows(self._problem, x, normal):
                links.append(Link(pieces, rows, patch.measure * len(rows[0]) / len(x)))
        return links

    def _rows(self, counts: Sequence[int]) -> list[Rows]:
        """Weighted rows on about counts[k] points around region k, and as many inside it."""
        problem = self._problem
        length = {p: float(p.box.half.mean()) / np.sqrt(8 * problem.dim) for p in self._pieces}
        rows = []
        for piece, count in zip(self._pieces, counts, strict=True):
            # Constant coefficients send polynomials to the far smaller space of two degrees less.
            x = self._interior(piece, min(count, 800 + count // 3) if piece.medium.exact else count)
            block = problem.interior_rows(piece.region, x)
            rows.append(weigh_interior(block, self._caps[piece], length[piece]))
        for link in () if problem.is_fit else self._links(counts):
            caps = [self._caps[piece] for piece in link.pieces]
            rows += weigh_border(link.rows, caps, min(length[piece] for piece in link.pieces))
        return rows

    def _interior(self, piece: Piece, count: int) -> Array:
        """Uniform points crowd at the rim in many dimensions, so some are moved inward."""
        x, centre = piece.interior(count, self._rng), piece.box.centre
        drawn = centre + self._rng.random((count // 4, 1)) * (x[: count // 4] - centre)
        return np.vstack([x, drawn[piece.holds(drawn)]])
