"""All borders at one level: the sites and wall of each piece, and the weighted border rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dcsnn.adaptive.borders import Border, Nodes
from dcsnn.adaptive.level import Conditions
from dcsnn.adaptive.pieces import Piece
from dcsnn.adaptive.stretches import Index, Stretch
from dcsnn.adaptive.weights import Link, weigh_border
from dcsnn.arrays import Array
from dcsnn.networks.regional.placement import Sites, joined
from dcsnn.problem import Problem


class Skeleton:
    """`density` is the least number of training points per length or area around each piece."""

    def __init__(
        self, problem: Problem, stretches: Sequence[Stretch], density: Mapping[Piece, float]
    ) -> None:
        self._problem, self._stretches = problem, stretches
        self._nodes: list[Nodes] = []
        self._counts: list[list[int]] = []
        sites: dict[Piece, list[Sites]] = {}
        walls: dict[Piece, list[Sites]] = {}
        for stretch in stretches:
            least = max(density[piece] for piece in stretch.pieces)
            each = [
                border.nodes(int(least * border.patch.measure) + 1) for border in stretch.borders
            ]
            nodes = Nodes(
                joined([own.sites for own in each]),
                joined([own.training for own in each]),
                joined([own.held_out for own in each]),
            )
            self._nodes.append(nodes)
            self._counts.append([len(own.held_out.x) for own in each])
            for position, piece in enumerate(stretch.pieces):
                for found, own in ((sites, nodes.sites), (walls, nodes.training)):
                    outward = replace(own, normal=-own.normal) if position else own
                    found.setdefault(piece, []).append(outward)
        self.sites = {piece: joined(parts) for piece, parts in sites.items()}
        self.walls = {piece: joined(parts) for piece, parts in walls.items()}

    def neighbours(self, piece: Piece) -> list[tuple[Piece, int, int]]:
        """The pieces beside one piece, each with the start and the end of its sites there."""
        found, start = [], 0
        for stretch, nodes in zip(self._stretches, self._nodes, strict=True):
            if piece in stretch.pieces:
                end = start + len(nodes.sites.x)
                found += [(other, start, end) for other in stretch.pieces if other is not piece]
                start = end
        return found

    def links(self) -> list[Link]:
        """The unweighted conditions at the sites."""
        links = []
        for stretch, nodes in zip(self._stretches, self._nodes, strict=True):
            each = sum(border.patch.measure for border in stretch.borders) / len(nodes.sites.x)
            for _, rows in stretch.rows(self._problem, nodes.sites.x, nodes.sites.normal):
                links.append(Link(stretch.pieces, rows, each * len(rows[0])))
        return links

    def conditions(self, caps: Mapping[Piece, float]) -> tuple[list[Conditions], list[Conditions]]:
        """The weighted rows for training, and the held-out ones."""
        training, held_out = [], []
        self._places: list[tuple[int, Index]] = []
        for k, nodes in enumerate(self._nodes):
            training += [block for _, block in self._weighted(k, nodes.training, caps)]
            for index, block in self._weighted(k, nodes.held_out, caps):
                held_out.append(block)
                self._places.append((k, index))
        return training, held_out

    def by_border(self, residuals: Sequence[Array]) -> dict[Border, Array]:
        """The largest of the held-out blocks' residuals at each held-out point of each border."""
        worst = [np.zeros(sum(counts)) for counts in self._counts]
        for (k, index), residual in zip(self._places, residuals, strict=True):
            worst[k][index] = np.maximum(worst[k][index], np.abs(residual))
        found: dict[Border, Array] = {}
        for stretch, counts, values in zip(self._stretches, self._counts, worst, strict=True):
            found |= zip(stretch.borders, np.split(values, np.cumsum(counts)[:-1]), strict=True)
        return found

    def _weighted(
        self, k: int, points: Sites, caps: Mapping[Piece, float]
    ) -> Iterator[tuple[Index, Conditions]]:
        stretch = self._stretches[k]
        own = [caps[piece] for piece in stretch.pieces]
        for index, rows in stretch.rows(self._problem, points.x, points.normal):
            for weighted in weigh_border(rows, own, points.spacing[index]):
                yield index, Conditions(stretch.pieces, weighted)
