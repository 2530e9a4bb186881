"""The neurons and points that carry a piece's equation.

With constant coefficients the poles solve the homogeneous equation exactly. The interior rows then
involve only the smooth neurons, which can be grown on those rows alone, cheaply, before any border
is looked at. Without a source there are no interior rows at all.
"""

from dataclasses import dataclass
from math import ceil, comb

import numpy as np

from dcsnn.adaptive.blockqr import Block, compressed, solve_blocks
from dcsnn.adaptive.bumps import Bumps
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.weights import weigh_interior
from dcsnn.arrays import Array
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.networks.regional.placement import Sites
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.problem import Problem
from dcsnn.rows import Rows

_FIRST_DEGREE = {1: 12, 2: 6, 3: 5}
_LAST_DEGREE = {1: 64, 2: 40, 3: 20}
# Held-out points in the whole domain: this many see a source some 1/100 of its width across.
_HELD_OUT = {1: 1000, 2: 1500, 3: 3000}


@dataclass(frozen=True)
class Interior:
    """Weighted interior rows. `block` is assembled already if it involves no poles."""

    training: Rows
    held_out: Rows
    block: Block | None = None


class Volume:
    """Polynomials whose degree grows while that pays, then bumps where the residual is large."""

    def __init__(self, problem: Problem, piece: Piece, rng: np.random.Generator) -> None:
        self.piece, self.cap = piece, np.inf
        self._problem, self._rng, self._dim = problem, rng, problem.dim
        self._bumps: Bumps | None = None
        self._trail: list[tuple[int, float]] = []
        self._interior: Interior | None = None
        rhs = problem.constants_of(piece.region).rhs if piece.medium.exact else None
        self.uniform = rhs is not None
        self.sourceless = rhs == 0 and not piece.medium.decay
        self.degree = _FIRST_DEGREE[self._dim]
        if self.uniform:  # the degree of a particular solution
            self.degree = 0 if piece.medium.decay else 1 if self.sourceless else 2

    def __len__(self) -> int:
        return comb(self.degree + self._dim, self._dim) + len(self._bumps or ())

    def families(self) -> list[Neurons]:
        """The smooth neurons."""
        box = self.piece.box
        polynomials = Polynomials(box.centre, box.matrix, self.degree)
        return [polynomials, self._bumps.neurons()] if self._bumps else [polynomials]

    def border_points(self) -> int:
        """How many points around the piece pin down the polynomials' harmonic part."""
        return 4 * self.degree + 4 if self._dim == 2 else 2 * (self.degree + 1) ** 2

    def interior(self, wall: Sites | None = None) -> Interior | None:
        """The rows. Where poles enter them, `wall` gives the sites, to resolve what lies near."""
        if self.sourceless:
            return None
        if not self.piece.medium.exact:
            return Interior(self._rows(wall, False), self._rows(wall, True))
        if self._interior is None:
            rows = self._rows(None, False)
            columns = {
                (self.piece, k): family.matrix(rows.x, rows.sides[0])
                for k, family in enumerate(self.families())
            }
            block = compressed(Block(columns, rows.target))
            self._interior = Interior(rows, self._rows(None, True), block)
        return self._interior

    def fit_source(self, scale: float, goal: float, most: int) -> None:
        """Grow, to at most about `most` neurons, until the interior rows alone meet the goal."""
        best, idle = np.inf, 0
        while self.piece.medium.exact and not self.uniform and len(self) < most and idle < 4:
            interior = self.interior()
            assert interior is not None and interior.block is not None
            readout, rows = solve_blocks([interior.block]), interior.held_out
            fitted = sum(
                family.apply(rows.x, rows.sides[0], readout[self.piece, k])
                for k, family in enumerate(self.families())
            )
            residual = np.abs(fitted - rows.target) / scale
            if residual.max() <= goal:
                return
            idle = 0 if residual.max() < 0.7 * best else idle + 1
            best = min(best, residual.max())
            self.grow(rows.x, residual, goal, most / len(self))

    def grow(self, x: Array, residual: Array, goal: float, growth: float) -> None:
        """Add neurons for the residual at x, up to `growth` times their present number."""
        if self.uniform:
            return
        self._interior, worst = None, float(residual.max())
        if self._bumps is None and (degree := self._next_degree(worst, goal, growth)):
            self.degree = degree
            return
        if self._bumps is None:
            width = np.linalg.norm(self.piece.box.half @ np.abs(self.piece.medium.metric))
            self._bumps = Bumps(self.piece.medium, float(2.5 * width / self.degree))
        order = np.argsort(-residual)
        marked = order[residual[order] >= min(max(goal, 0.1 * worst), worst)]
        self._bumps.add(x[marked], ceil(len(self) * (min(growth, 2.0) - 1)))

    def _next_degree(self, worst: float, goal: float, growth: float) -> int | None:
        """The degree that the rate of convergence so far asks for; None if that is too high."""
        last = _LAST_DEGREE[self._dim]
        degree_before, before = self._trail[-1] if self._trail else (0, max(1.0, 10 * worst))
        self._trail.append((self.degree, worst))
        rate = max(np.log(before / worst) / (self.degree - degree_before), 1e-3)
        needed = np.log(2 * worst / goal) / rate
        hopeless = (
            len(self._trail) > 2 and self.degree > last / 3 and self.degree + needed > 1.2 * last
        )
        if hopeless or self.degree >= last:
            return None
        affordable = (self.degree + self._dim / 2) * (growth ** (1 / self._dim) - 1)
        largest = self.degree * (1.0 if self._dim == 1 else 0.75 if self.degree > 8 else 1.2)
        return min(self.degree + max(1, int(min(needed + 1, largest, affordable))), last)

    def _rows(self, wall: Sites | None, held_out: bool) -> Rows:
        piece, rng, geometry = self.piece, self._rng, self._problem.geometry
        terms = comb(self.degree + self._dim, self._dim)
        count = int(1.5 * terms) + 4
        if held_out and not self.uniform:
            share = np.prod(2 * piece.box.half) / np.prod(geometry.upper - geometry.lower)
            count = max(count, int(_HELD_OUT[self._dim] * min(share, 1)))
        parts = [piece.interior(count, rng)]
        if not self.uniform:  # polynomials swing most at the border
            rim = self.border_points() * (1.0 if self._dim == 1 else 1.5) / piece.area
            for patch in (geometry.patches[k] for k in piece.patches):
                parts.append(
                    patch.sample(1 if self._dim == 1 else ceil(rim * patch.measure) + 2, rng).x
                )
        scattered = [self._bumps.scatter(3, rng)] if self._bumps else []
        if wall is not None:
            for depths in ((0.0, 0.3), (0.3, 1.5), (1.5, 6.0)):
                depth = rng.uniform(*depths, len(wall.x)) * wall.spacing
                scattered.append(wall.x - depth[:, None] * wall.normal)
        parts += [x[piece.holds(x)] for x in scattered]
        x = np.concatenate(parts)

        length = np.full(
            len(x), 2 * np.prod(piece.box.half) ** (1 / self._dim) / max(self.degree, 2)
        )
        if self._bumps:
            length = np.minimum(length, 2 * self._bumps.spacing_at(x))
        return weigh_interior(self._problem.interior_rows(piece.region, x), self.cap, length)
