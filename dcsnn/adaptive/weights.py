"""Row weights that turn every residual into the error of u that it would cause.

A value residual is such an error already. A flux residual that changes over a length l moves u by
residual * l / beta, and a source residual by residual * l^2 / beta. A good conductor that is tied
to the boundary only through poor ones is the exception: any net flux into it shifts it as a whole.
Its rows use the conductivity of that tie instead of its own. So weighted, the rows are the same in
any units, and the largest held-out residual estimates the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcsnn.adaptive.pieces import Piece
from dcsnn.arrays import Array
from dcsnn.rows import Rows, Side


@dataclass(frozen=True)
class Link:
    """Unweighted rows on a stretch of border: one block on the boundary, two on an interface."""

    pieces: tuple[Piece, ...]
    rows: tuple[Rows, ...]
    measure: float


def conductivity_caps(
    pieces: Sequence[Piece], links: Sequence[Link], sources: Sequence[Rows]
) -> dict[Piece, float]:
    """For each piece, the conductivity of its tie to the ground in a network of resistors.

    `sources[k]` are interior rows of piece k.
    """
    number = {piece: k for k, piece in enumerate(pieces)}
    volume = np.array([piece.volume for piece in pieces])
    size = np.array([piece.box.half.max() for piece in pieces])
    beta = np.array([_beta(rows.sides[0]).mean() for rows in sources])
    ground = volume * [np.abs(0 if r.sides[0].a is None else r.sides[0].a).mean() for r in sources]
    network = np.zeros((len(pieces), len(pieces)))
    for link in links:
        ends = [number[piece] for piece in link.pieces]
        path = sum(min(size[k], volume[k] / link.measure) / beta[k] for k in ends)
        first = link.rows[0]
        if first.kind == "jump":
            resistance = _resistance(first, link.rows[1]).mean()
            conductance = link.measure / (path + resistance)
            network[ends, ends] += conductance
            network[ends, ends[::-1]] -= conductance
        elif first.kind == "dirichlet":
            ground[ends] += link.measure / path
        elif first.sides[0].a is not None:
            h = np.abs(first.sides[0].a).mean()
            ground[ends] += link.measure * h / (1 + h * path)
    if not ground.any():  # only differences of u matter: hold the largest piece still
        largest = volume.argmax()
        ground[largest] = beta[largest] * volume[largest] / size[largest] ** 2
    network += np.diag(ground + 1e-15 * network.diagonal() + 1e-300)
    resistance = np.abs(np.linalg.inv(network).diagonal())
    area = np.array([piece.area for piece in pieces])
    depth = np.minimum(size, pieces[0].geometry.dim * volume / area)
    return dict(zip(pieces, 3 * depth / (area * resistance), strict=True))


def weigh_interior(rows: Rows, cap: float, length: Array | float) -> Rows:
    """A fit's or the equation's rows, for a residual that changes over `length`."""
    side = rows.sides[0]
    if side.A is None:
        return rows
    stiffness = np.minimum(_beta(side), cap) / length**2
    return rows.scaled(1 / (stiffness if side.a is None else stiffness + np.abs(side.a)))


def weigh_border(rows: Sequence[Rows], caps: Sequence[float], length: Array) -> list[Rows]:
    """The rows of a link. `caps` belong to its pieces."""
    last = rows[-1]
    if last.kind == "dirichlet":
        return [last]
    ties = [
        np.minimum(_beta(side), cap) / length for side, cap in zip(last.sides, caps, strict=True)
    ]
    if last.kind != "flux":
        h = last.sides[0].a
        return [last.scaled(1 / (ties[0] if h is None else ties[0] + np.abs(h)))]
    jump = rows[0]
    if all(side.b is None for side in jump.sides):
        return [jump, last.scaled(1 / (ties[0] + ties[1]))]
    # The jump's row settles the flux of one side, so a flux residual falls mostly on the other.
    resistance = _resistance(jump, last)
    settled, other = ties if jump.sides[0].b is not None else ties[::-1]
    return [
        jump.scaled(1 / (1 + resistance * np.minimum(*ties))),
        last.scaled(1 / (other + 1 / (resistance + 1 / settled))),
    ]


def pin(region: int, x: Array) -> Rows:
    """u = 0 at the first point: it settles the constant that a pure Neumann problem leaves free."""
    return Rows("dirichlet", x[:1], (Side(region, np.ones(1)),), np.zeros(1))


def _beta(side: Side) -> Array:
    """The size of beta, from the side of an interior row or of a flux."""
    if side.A is not None:
        return side.A if side.A.ndim == 1 else np.einsum("nii->n", side.A) / side.A.shape[1]
    return np.ones(1) if side.b is None else np.sqrt(np.einsum("ij,ij->i", side.b, side.b))


def _resistance(jump: Rows, flux: Rows) -> Array:
    """The contact resistance: the factor on the flux in a jump's row."""
    total = np.zeros(len(jump))
    for in_jump, in_flux in zip(jump.sides, flux.sides, strict=True):
        if in_jump.b is not None:
            total += _beta(in_jump) / _beta(in_flux)
    return total
