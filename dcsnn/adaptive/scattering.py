"""Many inclusions in one matrix, solved as multiple scattering.

Every inclusion's rows involve all of the matrix's neurons, so a QR of them costs the cube of the
number of inclusions. Instead each inclusion owns the matrix's poles that lie inside it, and its
rows are fitted by those and by its own neurons, given everyone else's field. All such fits at once
are a square system that is the identity plus a coupling, which GMRES solves in few iterations.
The result is close to the least-squares one, and the held-out residual shows when it is not.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dtrsm

from dcsnn.adaptive.blockqr import Block, gather, ridges_of, spans_of
from dcsnn.arrays import Array, Indices
from dcsnn.threads import blas_threads, spread

_ACCURACY = 1e-14
_MOST_ITERATIONS = 300
_SPREAD_FROM = 1500  # shared unknowns


@dataclass(frozen=True)
class Scatterer:
    """A maker of some blocks of rows, and the indices of the shared unknowns that they settle."""

    blocks: Callable[[], Sequence[Block]]
    owned: Indices


@dataclass(frozen=True)
class _Fit:
    """A scatterer's QR, with its private unknowns first: R, and Q' times the shared columns."""

    owned: Indices
    private: dict[Hashable, int]
    triangle: Array
    private_rows: Array

    @property
    def owned_triangle(self) -> Array:
        return self.triangle[len(self.private_rows) :, len(self.private_rows) :]


def solve_scattered(
    shared: Mapping[Hashable, int], scatterers: Sequence[Scatterer]
) -> dict[Hashable, Array] | None:
    """The unknowns of each group, or None if GMRES does not converge.

    `shared` gives the sizes of the matrix's groups, whose unknowns are numbered in that order. Any
    other group must occur in one scatterer only.
    """
    count = sum(shared.values())
    system = np.empty((count, count + 1), order="F")
    fits = spread(partial(_fit, shared, system), scatterers, worth_it=count >= _SPREAD_FROM)

    # In the unknowns y = R c of each scatterer's own triangle R, the diagonal blocks become I.
    owners = [fit for fit in fits if len(fit.owned)]
    for fit in owners:
        columns = system[:, fit.owned]
        system[:, fit.owned] = dtrsm(1, fit.owned_triangle, columns, side=1, overwrite_b=True)
    y = _iterate(system[:, :-1], system[:, -1])
    if y is None:
        return None

    values = np.empty(count)
    for fit in owners:
        values[fit.owned] = solve_triangular(fit.owned_triangle, y[fit.owned], check_finite=False)
    unknowns = {group: values[span] for group, span in spans_of(shared).items()}
    for fit in fits:
        if own := len(rows := fit.private_rows):
            solved = solve_triangular(fit.triangle[:own, :own], rows[:, -1] - rows[:, :-1] @ values)
            unknowns |= {group: solved[span] for group, span in spans_of(fit.private).items()}
    return unknowns


def _fit(shared: Mapping[Hashable, int], system: Array, scatterer: Scatterer) -> _Fit:
    """Factorise a scatterer's rows, and write the equations of its owned unknowns into `system`."""
    blocks, owned = scatterer.blocks(), scatterer.owned
    sizes = {group: part.shape[1] for block in blocks for group, part in block.columns.items()}
    private = {group: size for group, size in sizes.items() if group not in shared}
    own = sum(private.values())
    matrix = gather(blocks, spans_of({**private, **shared}), own + system.shape[1])
    columns = matrix[:, np.concatenate([np.arange(own), own + owned])]
    ridge = ridges_of([Block({None: columns}, matrix[:, -1])])[None]
    q, r = np.linalg.qr(np.vstack([columns, np.diag(ridge)]))
    projected = (matrix[:, own:].T @ q[: len(matrix)]).T
    projected[:, owned] = r[:, own:]
    system[owned] = projected[own:]
    return _Fit(owned, private, r, projected[:own].copy(order="F"))


def _iterate(matrix: Array, target: Array) -> Array | None:
    from scipy.sparse.linalg import gmres

    with blas_threads(matrix.size * _MOST_ITERATIONS):
        y, _ = gmres(matrix, target, rtol=_ACCURACY, restart=_MOST_ITERATIONS, maxiter=1)
        converged = np.linalg.norm(matrix @ y - target) <= 1e3 * _ACCURACY * np.linalg.norm(target)
    return np.asarray(y) if converged else None
