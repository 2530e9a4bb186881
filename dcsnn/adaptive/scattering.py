"""Many inclusions in one matrix, solved as multiple scattering.

Every inclusion's rows involve all of the matrix's neurons, so a QR of them costs the cube of the
number of inclusions. Instead each inclusion owns the matrix's poles that lie inside it, and its
rows are fitted by those and by its own neurons, given everyone else's field. All such fits at once
are a square system that is the identity plus a coupling, which GMRES solves in few iterations.
The result is close to the least-squares one, and the held-out residual shows when it is not.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from dcsnn.adaptive.blockqr import Block, gather, ridges_of, spans_of
from dcsnn.arrays import Array, Indices

_ACCURACY = 1e-14
_MOST_ITERATIONS = 300


@dataclass(frozen=True)
class Scatterer:
    """Some blocks of rows, and the indices of the shared unknowns that they settle."""

    blocks: Sequence[Block]
    owned: Indices


def solve_scattered(
    shared: Mapping[Hashable, int], scatterers: Iterable[Scatterer]
) -> dict[Hashable, Array] | None:
    """The unknowns of each group, or None if GMRES does not converge.

    `shared` gives the sizes of the matrix's groups, whose unknowns are numbered in that order. Any
    other group must occur in one scatterer only.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    count = sum(shared.values())
    system, fits = np.empty((count, count + 1)), []
    for scatterer in scatterers:
        ridges = ridges_of(scatterer.blocks)
        private = {group: len(ridge) for group, ridge in ridges.items() if group not in shared}
        own = sum(private.values())
        matrix = gather(scatterer.blocks, spans_of({**private, **shared}), own + count + 1)
        columns = np.concatenate([np.arange(own), own + scatterer.owned])
        ridge = np.concatenate([ridges[group] for group in (*private, *shared)])[columns]
        q, r = qr(
            np.vstack([matrix[:, columns], np.diag(ridge)]), mode="economic", check_finite=False
        )
        projected = q[: len(matrix)].T @ matrix[:, own:]
        projected[:, scatterer.owned] = r[:, own:]
        system[scatterer.owned] = projected[own:]
        fits.append((scatterer.owned, private, r, projected[:own].copy()))

    # In the unknowns y = R c of each scatterer's own triangle R, the diagonal blocks become I.
    target, coupling = system[:, -1].copy(), np.empty((count, count))
    triangles = [(owned, r[-len(owned) :, -len(owned) :]) for owned, _, r, _ in fits if len(owned)]
    for owned, triangle in triangles:
        coupling[owned] = solve_triangular(
            triangle, system[:, owned].T, trans="T", check_finite=False
        )
    del system
    operator = LinearOperator((count, count), lambda y: y @ coupling, dtype=float)
    y, _ = gmres(operator, target, rtol=_ACCURACY, restart=_MOST_ITERATIONS, maxiter=1)
    if not np.linalg.norm(y @ coupling - target) <= 1e3 * _ACCURACY * np.linalg.norm(target):
        return None

    values = np.empty(count)
    for owned, triangle in triangles:
        values[owned] = solve_triangular(triangle, y[owned], check_finite=False)
    unknowns = {group: values[span] for group, span in spans_of(shared).items()}
    for _, private, r, rows in fits:
        if own := len(rows):
            solved = solve_triangular(r[:own, :own], rows[:, -1] - rows[:, :-1] @ values)
            unknowns |= {group: solved[span] for group, span in spans_of(private).items()}
    return unknowns
