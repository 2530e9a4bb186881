"""The coefficient beta: a positive scalar, or a symmetric positive definite matrix."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.problem.spec import is_list
from dcsnn.problem.values import Reader, at_first, finite

_ASYMMETRY = 1e-9  # allowed, relative to the diagonal, for entries that were rounded


@dataclass(frozen=True)
class Beta:
    """`entries` is 1 by 1 for a scalar, else d by d."""

    entries: list[list[Formula]]
    is_matrix: bool
    dim: int
    where: str

    @classmethod
    def read(cls, value: Any, region: int, reader: Reader, where: str) -> "Beta":
        """From a scalar value, rows of them, or a callable that returns (n,) or (n, d, d)."""
        dim = reader.geometry.dim
        axes = range(dim)
        if not is_list(value):
            scalar = reader.in_region(value, region, where)
            if not callable(value) or reader.shape_of(value, region)[-2:] != (dim, dim):
                return cls([[scalar]], False, dim, where)
            rows = [[reader.in_region(value, region, where, (i, j)) for j in axes] for i in axes]
        elif len(value) == dim and all(is_list(row) and len(row) == dim for row in value):
            rows = [
                [reader.in_region(value[i][j], region, f"{where}.{i}.{j}") for j in axes]
                for i in axes
            ]
        else:
            raise InputError(
                f"{where}: the problem has dimension {dim}; give one value, "
                f"or a matrix as {dim} rows of {dim} values"
            )
        return cls(rows, True, dim, where)

    @cached_property
    def constant(self) -> float | Array | None:
        """Its value if it does not vary."""
        values = [[entry.constant for entry in row] for row in self.entries]
        if any(None in row for row in values):
            return None
        return np.array(values) if self.is_matrix else values[0][0]

    def __call__(self, x: Array) -> Array:
        """Values of shape (n,) or (n, d, d), unchecked, for points that may lie anywhere."""
        if not self.is_matrix:
            return self.entries[0][0](x)
        return np.array([[entry(x) for entry in row] for row in self.entries]).transpose(2, 0, 1)

    def checked(self, x: Array) -> Array:
        """The same values, refused unless they are finite and positive definite."""
        if not self.is_matrix:
            values = finite(self.entries[0][0], x)
            if (self.constant or 0) <= 0 and (bad := values <= 0).any():
                raise InputError(
                    f"{self.where}: is {values[bad][0]:.6g} {at_first(x, bad)}; "
                    "beta must be positive (definite) throughout its region"
                )
            return values
        rows = [[finite(entry, x) for entry in row] for row in self.entries]
        values = np.array(rows).transpose(2, 0, 1)
        self._require_definite(values if self.constant is None else values[:1], x)
        return np.ascontiguousarray(values + values.transpose(0, 2, 1)) / 2

    def conormal(self, x: Array, normal: Array) -> Array:
        """The vector b, of shape (n, d), for which beta du/dn = b . grad(u)."""
        values = self.checked(x)
        if self.is_matrix:
            return np.asarray(np.einsum("nij,nj->ni", values, normal))
        return values[:, None] * normal

    def operator(self, u: Formula) -> Formula:
        """div(beta grad u) of a formula."""
        axes, beta = range(self.dim), self.entries
        if self.is_matrix:
            terms = [
                beta[i][j] * u.derivative(min(i, j)).derivative(max(i, j))
                for i in axes
                for j in axes
            ]
        else:
            terms = [beta[0][0] * reduce(add, (u.derivative(i).derivative(i) for i in axes))]
        terms += [b * u.derivative(j) for j, b in enumerate(self.divergence or [])]
        return reduce(add, terms)

    @cached_property
    def divergence(self) -> list[Formula] | None:
        """b_j = sum_i d(beta_ij)/dx_i, as div(beta grad u) = beta:hess(u) + b.grad(u)."""
        if self.constant is not None:
            return None
        axes = range(self.dim)
        if self.is_matrix:
            parts = [reduce(add, (self.entries[i][j].derivative(i) for i in axes)) for j in axes]
        else:
            parts = [self.entries[0][0].derivative(j) for j in axes]
        return [part.named(f"{self.where} (its derivative)") for part in parts]

    def _require_definite(self, values: Array, x: Array) -> None:
        x = x[: len(values)]
        skew = np.abs(values - values.transpose(0, 2, 1)).max(axis=(1, 2))
        if (bad := skew > _ASYMMETRY * np.abs(np.trace(values, axis1=1, axis2=2))).any():
            raise InputError(
                f"{self.where}: is {values[bad][0].tolist()} {at_first(x, bad)}, which is not "
                "symmetric; beta must be symmetric and positive definite"
            )
        eigenvalues = np.linalg.eigvalsh(values)
        if (bad := eigenvalues[:, 0] <= np.finfo(float).eps * eigenvalues[:, -1]).any():
            raise InputError(
                f"{self.where}: not positive definite {at_first(x, bad)}, where its least "
                f"eigenvalue is {eigenvalues[bad][0, 0]:.6g}; make every eigenvalue positive"
            )
