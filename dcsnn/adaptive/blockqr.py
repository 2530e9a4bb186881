"""Linear least squares with a block structure, by multifrontal QR.

The unknowns come in groups and each block of rows touches a few of them. Groups are eliminated
one front at a time, those with the fewest rows first, so an inclusion costs only its own rows.

The neurons are nearly dependent, with condition numbers past 1e16. Normal equations would lose
half the digits, so the solve is a QR of the rows stacked under a tiny ridge.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from dcsnn.arrays import Array
from dcsnn.threads import blas_threads

# Relative to each column's norm: just above rounding, where it costs no accuracy.
RIDGE = 2e-15
_ROWS_AT_ONCE = 4096


@dataclass
class Block:
    """Rows `sum(columns[group] @ unknowns[group]) = target`."""

    columns: dict[Hashable, Array]
    target: Array
    factorised: bool = False  # the columns form an upper triangle that includes their ridge


def solve_blocks(blocks: Sequence[Block], ridge: float = RIDGE) -> dict[Hashable, Array]:
    """The unknowns of each group that minimise the sum of squared residuals."""
    ridges = ridges_of(blocks, ridge)
    rows = dict.fromkeys(ridges, 0)
    for block in blocks:
        for group in block.columns:
            rows[group] += len(block.target)

    live, fronts = list(blocks), []
    for group in sorted(rows, key=rows.__getitem__):
        members = [block for block in live if group in block.columns]
        members.sort(key=lambda block: not block.factorised)
        if not members:
            continue
        live = [block for block in live if group not in block.columns]
        needed_later = {other for block in live for other in block.columns}
        touched = dict.fromkeys(other for block in members for other in block.columns)
        pivots = [other for other in touched if other not in needed_later]
        others = [other for other in touched if other in needed_later]
        triangle, coupling, remainder = _eliminate(members, pivots, others, ridges)
        fronts.append((pivots, others, triangle, coupling))
        if others:
            spans = spans_of({g: len(ridges[g]) for g in others})
            live.append(Block({g: remainder[:, spans[g]] for g in others}, remainder[:, -1]))

    unknowns: dict[Hashable, Array] = {}
    for pivots, others, triangle, coupling in reversed(fronts):
        known = np.concatenate([*(-unknowns[other] for other in others), [1.0]])
        solved = lapack.dtrtrs(triangle, coupling @ known)[0]
        spans = spans_of({group: len(ridges[group]) for group in pivots})
        unknowns |= {group: solved[span] for group, span in spans.items()}
    return unknowns


def compressed(block: Block) -> Block:
    """The block as a triangle with the same least-squares solution, which a front starts from."""
    ridges = ridges_of([block], unseen=RIDGE)
    triangle, coupling, _ = _eliminate([block], list(ridges), [], ridges)
    spans = spans_of({group: len(ridge) for group, ridge in ridges.items()})
    return Block({group: triangle[:, span] for group, span in spans.items()}, coupling[:, 0], True)


def _eliminate(
    members: list[Block],
    pivots: list[Hashable],
    others: list[Hashable],
    ridges: Mapping[Hashable, Array],
) -> tuple[Array, Array, Array]:
    """Q' [ridge 0; pivots others] = [triangle coupling; 0 remainder], the target among others."""
    diagonal = np.concatenate([ridges[group] for group in pivots])
    count = len(diagonal)
    width = count + sum(len(ridges[group]) for group in others) + 1
    spans = spans_of({group: len(ridges[group]) for group in pivots + others})
    triangle = np.diag(diagonal).T
    coupling = np.zeros((count, width - count), order="F")
    remainders = [np.empty((0, width - count))]
    if (first := members[0]).factorised and all(group in pivots for group in first.columns):
        members, known = members[1:], slice(len(first.target))
        coupling[known, -1] = first.target
        for group, columns in first.columns.items():
            triangle[known, spans[group]] = columns
    for batch in _batches(members):
        matrix = gather(batch, spans, width)
        with blas_threads(matrix.size * count):
            triangle, reflectors, t, _ = lapack.dtpqrt(
                0, _panel(count), triangle, matrix[:, :count], overwrite_a=True, overwrite_b=True
            )
            coupling, remainder, _ = lapack.dtpmqrt(
                0, reflectors, t, coupling, matrix[:, count:], trans="T",
                overwrite_a=True, overwrite_b=True,
            )  # fmt: skip
        remainders.append(remainder)
    return triangle, coupling, remainders[1] if len(remainders) == 2 else np.vstack(remainders)


def _batches(blocks: list[Block]) -> Iterable[list[Block]]:
    batch, rows = [], 0
    for block in blocks:
        batch.append(block)
        rows += len(block.target)
        if rows >= _ROWS_AT_ONCE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def gather(blocks: Sequence[Block], spans: Mapping[Hashable, slice], width: int) -> Array:
    """The blocks as one column-major matrix, with the target as its last column."""
    matrix = np.zeros((sum(len(block.target) for block in blocks), width), order="F")
    start = 0
    for block in blocks:
        rows = slice(start, start + len(block.target))
        for group, columns in block.columns.items():
            matrix[rows, spans[group]] = columns
        matrix[rows, -1] = block.target
        start = rows.stop
    return matrix


def ridges_of(
    blocks: Sequence[Block], ridge: float = RIDGE, unseen: float = 1.0
) -> dict[Hashable, Array]:
    """The ridge on each unknown of each group. `unseen` is that of an unknown in no row."""
    squares: dict[Hashable, Array] = {}
    for block in blocks:
        for group, columns in block.columns.items():
            squares[group] = squares.get(group, 0.0) + np.einsum("ij,ij->j", columns, columns)
    return {group: np.where(s > 0, ridge * np.sqrt(s), unseen) for group, s in squares.items()}


def spans_of(sizes: Mapping[Hashable, int]) -> dict[Hashable, slice]:
    """Where each group lies when they stand side by side, in order."""
    spans, start = {}, 0
    for group, size in sizes.items():
        spans[group] = slice(start, start + size)
        start += size
    return spans


def _panel(columns: int) -> int:
    """LAPACK's block size, as measured."""
    return min(columns, 16 if columns < 400 else 32 if columns < 1200 else 64)
