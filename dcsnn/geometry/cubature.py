"""Gauss rules on the unit interval and square, also for integrands that come in pieces."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry.roots import find_changes

Rule = tuple[Array, Array]  # nodes and weights
Kinds = Callable[[Array], Indices]  # which piece each of (n, k) parameters lies in

EDGE = 1e-9  # probes stay this far inside the unit cube, on whose border pieces are ambiguous


@cache
def gauss(order: int, panels: int = 1) -> Rule:
    """The composite Gauss-Legendre rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    t = (np.arange(panels)[:, None] + (nodes + 1) / 2).ravel() / panels
    return t, np.tile(weights / (2 * panels), panels)


def clustered(order: int, panels: int = 1) -> Rule:
    """Gauss after t = 10s^3 - 15s^4 + 6s^5, which tames powers of the distance to either end."""
    s, weights = gauss(order, panels)
    return s**3 * (10 - 15 * s + 6 * s**2), weights * 30 * (s * (1 - s)) ** 2


def product(first: Rule, second: Rule) -> Rule:
    """The tensor product of two rules on [0, 1]."""
    return grid(first[0], second[0]), np.outer(first[1], second[1]).ravel()


def grid(first: Array, second: Array) -> Array:
    """All pairs, with the second coordinate running fastest."""
    return np.column_stack([np.repeat(first, len(second)), np.tile(second, len(first))])


def spread(rule: Rule, a: Array, b: Array) -> Rule:
    """A rule on [0, 1] copied onto each interval [a_i, b_i]."""
    return (a[:, None] + np.outer(b - a, rule[0])).ravel(), np.outer(b - a, rule[1]).ravel()


def cut_interval(kinds: Kinds, rule: Rule, probes: Array) -> Rule:
    """A copy of the rule on each stretch of [0, 1] over which `kinds` is constant."""
    found = kinds(probes[:, None])
    at = np.flatnonzero(found[1:] != found[:-1])
    cuts = find_changes(lambda t: kinds(t[:, None]), probes[at], probes[at + 1])
    ends = np.concatenate([[0.0], cuts, [1.0]])
    return spread(rule, ends[:-1], ends[1:])


def cut_lines(kinds: Kinds, across: Array, probes: Array) -> tuple[Indices, Array]:
    """Where `kinds` changes on the lines t0 = across[i]: the line's index, and t1."""
    found = kinds(grid(across, probes)).reshape(len(across), -1)
    line, at = np.nonzero(found[:, 1:] != found[:, :-1])
    cuts = find_changes(
        lambda t: kinds(np.column_stack([across[line], t])), probes[at], probes[at + 1], 32
    )
    return line, cuts


def cut_square(kinds: Kinds, probes: Sequence[Array]) -> Rule:
    """A rule on the unit square none of whose Gauss lines crosses from one piece to another.

    The inner integrals are cut where the piece changes. As a function of t0 they are smooth until
    the order of pieces along the line changes, so the outer integral is cut there.
    """

    def order_of_pieces(t: Array) -> Indices:
        found = kinds(grid(t[:, 0], probes[1])).reshape(len(t), -1) + 2
        starts = np.diff(found, axis=1, prepend=0) != 0
        return np.asarray((starts * found * starts.cumsum(axis=1) ** 3).sum(axis=1))

    across, outer = cut_interval(order_of_pieces, clustered(32), probes[0])
    line, cuts = cut_lines(kinds, across, probes[1])
    every = np.arange(len(across))
    line = np.concatenate([every, line, every])
    cuts = np.concatenate([np.zeros(len(across)), cuts, np.ones(len(across))])
    order = np.lexsort((cuts, line))
    line, cuts = line[order], cuts[order]
    same = line[1:] == line[:-1]
    rule = gauss(24)
    along, inner = spread(rule, cuts[:-1][same], cuts[1:][same])
    line = np.repeat(line[1:][same], len(rule[0]))
    return np.column_stack([across[line], along]), outer[line] * inner
