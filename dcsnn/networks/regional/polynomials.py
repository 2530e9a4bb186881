"""Polynomial neurons: products of Chebyshev polynomials in a region's frame.

They span what ridge neurons span as their weights go to zero, without the cancellation that
small weights bring. An offset or a linear field is one neuron, and so exact.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np
from numpy.polynomial.chebyshev import chebder

from dcsnn.arrays import Array, Indices, slices
from dcsnn.networks.regional.neurons import Neurons, in_frame
from dcsnn.rows import Side


@dataclass
class Polynomials(Neurons):
    """All products up to a total degree in y = (x - centre) @ frame. The constant comes first."""

    centre: Array
    frame: Array
    degree: int

    kind = "polynomials"

    def __len__(self) -> int:
        return comb(self.degree + len(self.centre), self.degree)

    def apply(self, x: Array, side: Side, readout: Array) -> Array:
        """In few dimensions, sum over one axis at a time rather than form every product."""
        dim = len(self.centre)
        if dim > 3 or self.degree < 3:
            return super().apply(x, side, readout)
        size, derivative = self.degree + 1, differentiation(self.degree)
        dense = np.zeros(size**dim)
        dense[_positions(dim, self.degree)] = readout
        dense = dense.reshape((size,) * dim)

        def along(tensor: Array, axis: int) -> Array:
            return (tensor.swapaxes(axis, -1) @ derivative).swapaxes(axis, -1)

        # Each term is a factor per point times a polynomial.
        terms = [] if side.a is None else [(side.a, dense)]
        slopes = [along(dense, i) for i in range(dim) if side.b is not None or side.A is not None]
        if side.b is not None:
            terms += zip((side.b @ self.frame).T, slopes, strict=True)
        if side.A is not None and side.A.ndim == 1:
            metric = self.frame.T @ self.frame
            mixed = np.tensordot(metric, slopes, 1)
            terms.append((side.A, np.sum([along(mixed[j], j) for j in range(dim)], axis=0)))
        elif side.A is not None:
            A = self.frame.T @ side.A @ self.frame
            for i, j in combinations_with_replacement(range(dim), 2):
                terms.append((A[:, i, j] * (1 + (i != j)), along(slopes[i], j)))

        total = np.zeros(len(x))
        step = max(256, 2**17 // size ** (dim - 1))
        for part in slices(len(x), step):
            table = chebyshev(((x[part] - self.centre) @ self.frame).T, self.degree)
            for factor, tensor in terms:
                partial = tensor.reshape(-1, size) @ table[:, -1]
                for axis in reversed(range(dim - 1)):
                    partial = np.einsum(
                        "kpn,pn->kn", partial.reshape(-1, size, table.shape[2]), table[:, axis]
                    )
                total[part] += factor[part] * partial[0]
        return total

    def _fill(self, x: Array, side: Side, out: Array) -> None:
        dim, n = len(self.centre), len(x)
        if self.degree == 1:  # all that a region without a source needs
            out[0], out[1:] = 0, 0 if side.b is None else (side.b @ self.frame).T
            if side.a is not None:
                out[0] = side.a
                out[1:] += side.a * ((x - self.centre) @ self.frame).T
            return
        factors = _factors(dim, self.degree)
        table = chebyshev(((x - self.centre) @ self.frame).T, self.degree)
        values = table.reshape(-1, n)
        b, A = in_frame(side, self.frame)
        if b is None and A is None:
            product = values[factors[0]]
            for factor in factors[1:]:
                product *= values[factor]
            np.multiply(product, 0.0 if side.a is None else side.a, out=out)
            return

        derivative = differentiation(self.degree)
        slopes = (derivative @ table.reshape(len(table), -1)).reshape(table.shape)
        acted = np.zeros_like(table) if b is None else slopes * b.T
        if A is not None:
            curvatures = (derivative @ slopes.reshape(len(table), -1)).reshape(table.shape)
            acted += curvatures * np.einsum("nii->in", A)
        acted = acted.reshape(-1, n)

        # The product rule, one factor at a time.
        product, total = values[factors[0]], acted[factors[0]]
        if side.a is not None:
            total += side.a * product
        for position, factor in enumerate(factors[1:], 2):
            value = values[factor]
            total *= value
            total += product * acted[factor]
            if position < len(factors):
                product *= value
        if A is not None and _has_mixed_terms(A):
            for i, j in combinations(range(len(factors)), 2):
                first, second = factors[i], factors[j]
                term = 2 * A[:, first % dim, second % dim].T
                for position, factor in enumerate(factors):
                    term *= (slopes.reshape(-1, n) if position in (i, j) else values)[factor]
                total += term
        out[...] = total


def chebyshev(y: Array, degree: int) -> Array:
    """T_0(y) ... T_degree(y) for y of shape (d, n), stacked along a new first axis."""
    table = np.empty((degree + 1, *y.shape))
    table[0] = 1
    table[1:2] = y
    known = 1
    while known < degree:  # T_(m+k) = 2 T_m T_k - T_(m-k) doubles the degree in each pass
        new = min(known, degree - known)
        block = table[known + 1 : known + new + 1]
        np.multiply(table[1 : new + 1], 2 * table[known], out=block)
        block -= table[known - new : known][::-1]
        known += new
    return table


@cache
def differentiation(degree: int) -> Array:
    """D with T_k' = sum_j D[k, j] T_j."""
    matrix = np.zeros((degree + 1, degree + 1))
    if degree:
        matrix[:, :degree] = chebder(np.eye(degree + 1)).T
    return matrix


@cache
def _factors(dim: int, degree: int) -> Indices:
    """Each product's factors as `power * dim + axis`, of shape (factors, products).

    A product has at most min(dim, degree) factors other than T_0, which pads the rest.
    """
    width = max(1, min(dim, degree))
    terms: list[tuple[int, tuple[int, ...]]] = [(0, ())]
    for axis in range(dim):
        terms += [
            (total + power, (*factors, power * dim + axis))
            for total, factors in terms
            for power in range(1, degree - total + 1)
        ]
    padded = [factors + (0,) * (width - len(factors)) for _, factors in sorted(terms)]
    return np.ascontiguousarray(np.array(padded, dtype=np.intp).T)


@cache
def _positions(dim: int, degree: int) -> Indices:
    """Where each product lies in a flattened tensor with one axis of powers per dimension."""
    power, axis = np.divmod(_factors(dim, degree), dim)
    return np.asarray((power * (degree + 1) ** (dim - 1 - axis)).sum(axis=0))


def _has_mixed_terms(A: Array) -> bool:
    size = np.abs(A).max(axis=0)
    diagonal = np.sqrt(size.diagonal())
    np.fill_diagonal(size, 0)
    return bool((size > 1e-15 * np.outer(diagonal, diagonal)).any())
