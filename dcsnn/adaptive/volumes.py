"""The neurons and points that carry a piece's equation.

With constant coefficients the poles solve the homogeneous equation exactly. The interior rows then
involve only the smooth neurons, which can be grown on those rows alone, cheaply, before any border
is looked at. Without a source there are no interior rows at all.
"""

from collections.abc import Hashable
from math import ceil, comb
from time import perf_counter

import numpy as np

from dcsnn.adaptive.blockqr import Block, compressed, solve_blocks
from dcsnn.adaptive.bumps import Bumps
from dcsnn.adaptive.level import Conditions
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.stacks import Stacks
from dcsnn.adaptive.weights import weigh_interior
from dcsnn.arrays import Array
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.networks.regional.placement import Sites
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.problem import Problem
from dcsnn.rows import Rows

_FIRST_DEGREE = {1: 12, 2: 6, 3: 5}
_LAST_DEGREE = {1: 64, 2: 50, 3: 22}
# Held-out points in the whole domain: in 2D, enough to see a source 1/100 of its width across.
_HELD_OUT = {1: 1000, 2: 1500, 3: 3000}
_LOCAL = 0.02  # a residual that fills less than this share of a piece is a local one


class Volume:
    """Polynomials whose degree grows while that pays, and stacks and bumps where it does not."""

    def __init__(self, problem: Problem, piece: Piece, rng: np.random.Generator) -> None:
        self.piece, self.cap = piece, np.inf
        self._problem, self._rng, self._dim = problem, rng, problem.dim
        self._details: list[Stacks | Bumps] = []
        self._bumps: Bumps | None = None
        self._trail: list[tuple[int, float]] = []
        self._hard = np.empty((0, self._dim))
        self._interior: tuple[Conditions, Conditions] | None = None
        rhs = problem.constants_of(piece.region).rhs if piece.medium.exact else None
        self._uniform = rhs is not None
        self._sourceless = rhs == 0 and not piece.medium.decay
        self.degree = _FIRST_DEGREE[self._dim]
        if self._uniform:  # the degree of a particular solution
            self.degree = 0 if piece.medium.decay else 1 if self._sourceless else 2

    def __len__(self) -> int:
        return comb(self.degree + self._dim, self._dim) + sum(map(len, self._details))

    def families(self) -> list[Neurons]:
        """The smooth neurons."""
        box = self.piece.box
        polynomials = Polynomials(box.centre, box.matrix, self.degree)
        return [polynomials, *(detail.neurons() for detail in self._details)]

    def border_points(self) -> int:
        """How many points around the piece pin down the polynomials' harmonic part."""
        return 4 * self.degree + 4 if self._dim == 2 else 2 * (self.degree + 1) ** 2

    def interior(self, wall: Sites | None = None) -> tuple[Conditions, Conditions] | None:
        """The training and the held-out rows. Where poles enter them, they gather at the `wall`."""
        own = (self.piece,)
        if self._sourceless:
            return None
        if not self.piece.medium.exact:
            return Conditions(own, self._training(wall)), Conditions(own, self._held_out(wall))
        if self._interior is None:
            rows = self._training(None)
            columns: dict[Hashable, Array] = {
                (self.piece, k): family.matrix(rows.x, rows.sides[0])
                for k, family in enumerate(self.families())
            }
            block = compressed(Block(columns, rows.target))
            self._interior = Conditions(own, rows, block), Conditions(own, self._held_out(None))
        return self._interior

    def fit_source(self, scale: float, goal: float, most: int, deadline: float) -> None:
        """Grow, to at most about `most` neurons, until the interior rows alone meet the goal."""
        best, idle, last = np.inf, 0, perf_counter()
        while self.piece.medium.exact and not self._uniform:
            interior = self.interior()
            assert interior is not None and interior[0].block is not None
            readout, rows = solve_blocks([interior[0].block]), interior[1].rows
            fitted = sum(
                family.apply(rows.x, rows.sides[0], readout[self.piece, k])
                for k, family in enumerate(self.families())
            )
            residual = np.abs(fitted - rows.target) / scale
            idle = 0 if residual.max() < 0.7 * best else idle + 1
            best = min(best, residual.max())
            now = perf_counter()
            growth = min(
                most / len(self), (max(deadline - now, 0) / (now - last + 1e-3)) ** (1 / 3)
            )
            if residual.max() <= goal or idle > 4 or growth < 1.05:
                return
            self.grow(rows.x, residual, goal, growth)
            last = now

    def grow(self, x: Array, residual: Array, goal: float, growth: float) -> None:
        """Add neurons for the held-out residual at x, up to `growth` times their present number."""
        if self._uniform:
            return
        self._interior, order = None, np.argsort(-residual)
        marked = order[residual[order] >= min(max(goal, 0.1 * residual.max()), residual.max())]
        self._hard = np.vstack([x[marked[: len(self) // 4]], self._hard])[: len(self) // 2]
        if self._trail and not self._details and residual.max() > 100 * goal:
            self._details.append(Stacks(self.piece))
            return
        if self._bumps is None and (degree := self._next_degree(residual, goal, growth)):
            self.degree = degree
            return
        if self._bumps is None:
            width = np.linalg.norm(self.piece.box.half @ np.abs(self.piece.medium.metric))
            self._bumps = Bumps(self.piece.medium, float(2 * width / self.degree))
            self._details.append(self._bumps)
        self._bumps.add(x[marked], ceil(len(self) * (min(growth, 1.5) - 1)))

    def _next_degree(self, residual: Array, goal: float, growth: float) -> int | None:
        """The degree that the rate of convergence so far asks for; None if bumps will do better."""
        last, worst = _LAST_DEGREE[self._dim], float(residual.max())
        degree_before, before = self._trail[-1] if self._trail else (0, max(1.0, 10 * worst))
        self._trail.append((self.degree, worst))
        rate = max(np.log(before / worst) / (self.degree - degree_before), 1e-3)
        needed = np.log(2 * worst / goal) / rate
        # A wave too converges slowly until it is resolved, but its residual is large everywhere.
        squares = (residual[: self._spread_out] / worst) ** 2 + 1e-100
        filled = squares.mean() ** 2 / (squares**2).mean()
        too_slow = len(self._trail) > 1 and self.degree + needed > last
        if self.degree >= last or (too_slow and filled < _LOCAL):
            return None
        affordable = (self.degree + self._dim / 2) * (growth ** (1 / self._dim) - 1)
        largest = self.degree * (1.2 if self.degree <= 8 or self._dim == 1 else 0.6)
        return min(self.degree + max(2, int(min(needed + 1, largest, affordable))), last)

    def _training(self, wall: Sites | None) -> Rows:
        terms = comb(self.degree + self._dim, self._dim)
        if self._uniform:
            return self._rows(self.piece.interior(2 * terms + 4, self._rng))
        # Polynomials swing most at the ends of their box, so points gather there as Chebyshev's do.
        box, per_axis = self.piece.box, self.degree + 1
        nodes = np.cos(np.pi * (np.arange(per_axis) + 0.5) / per_axis)
        grid = nodes[np.indices((per_axis,) * self._dim).reshape(self._dim, -1).T]
        if self._dim == 3:  # a third of a full grid is two points a polynomial
            grid = grid[self._rng.random(len(grid)) < 0.3]
        grid = box.centre + (grid * box.half) @ box.axes.T
        grid = grid[self.piece.holds(grid)]
        spread = self.piece.interior(max(2 * terms - len(grid), terms // 2), self._rng)
        return self._rows(np.vstack([spread, grid, self._hard, *self._near_details(wall)]))

    def _held_out(self, wall: Sites | None) -> Rows:
        if self._uniform:
            return self._rows(self.piece.interior(16, self._rng))
        geometry, box = self._problem.geometry, self.piece.box
        share = min(self.piece.volume / np.prod(geometry.upper - geometry.lower), 1)
        spread = self.piece.interior(
            max(len(self) + 16, int(_HELD_OUT[self._dim] * share)), self._rng
        )
        self._spread_out = len(spread)
        x = np.vstack([spread, *self._near_details(wall)])
        # At the ends of its box a polynomial's residual changes faster, and so does less harm.
        room = 1 - (((x - box.centre) @ box.matrix) ** 2).max(axis=1)
        return self._rows(x).scaled(np.clip(3 * room, 0.2, 1))

    def _near_details(self, wall: Sites | None) -> list[Array]:
        """Points on the border, around the bumps, and in front of the poles."""
        rng, density = self._rng, 1.5 * self.border_points() / self.piece.area
        patches = self.piece.patches
        counts = [1 if self._dim == 1 else ceil(density * patch.measure) + 2 for patch in patches]
        on_border = [patch.sample(n, rng).x for patch, n in zip(patches, counts, strict=True)]
        scattered = [detail.scatter(3, rng) for detail in self._details]
        if wall is not None:
            for depths in ((0.0, 0.3), (0.3, 1.5), (1.5, 6.0)):
                depth = rng.uniform(*depths, len(wall.x)) * wall.spacing
                scattered.append(wall.x - depth[:, None] * wall.normal)
        return on_border + [x[self.piece.holds(x)] for x in scattered]

    def _rows(self, x: Array) -> Rows:
        length = np.prod(self.piece.box.half) ** (1 / self._dim) / max(self.degree, 2)
        for detail in self._details:
            length = np.minimum(length, 1.5 * detail.spacing_at(x))
        return weigh_interior(self._problem.interior_rows(self.piece.region, x), self.cap, length)
