"""One shape's entry in a problem file, read key by key with messages that name the place."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.inputs.text import excerpt
from dcsnn.limits import MAX_DIMENSION

_LARGEST = 1e100  # squares and products of coordinates must not overflow


@dataclass
class Context:
    """What the shapes of one geometry share. The first to give a dimension fixes it."""

    constants: Mapping[str, float]
    base: Path
    dim: int | None = None
    dim_source: str = ""


@dataclass(frozen=True)
class Spec:
    """The keys of one shape, and their dotted place."""

    values: Any
    where: str
    context: Context

    def error(self, key: str, cause: str) -> InputError:
        """The error for one key, or for the whole shape if the key is empty."""
        return InputError(f"{self.place(key)}: {cause}")

    def place(self, key: str) -> str:
        """The dotted place of a key."""
        return f"{self.where}.{key}" if key else self.where

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise self.error(key, f"is required for the shape {self.values['shape']}")
        return self.values[key]

    def set_dimension(self, dim: int, key: str) -> None:
        """Fix the geometry's dimension, or refuse one that differs from it."""
        context = self.context
        if not 1 <= dim <= MAX_DIMENSION:
            raise self.error(key, f"has {dim} coordinates; give between 1 and {MAX_DIMENSION}")
        if context.dim is None:
            context.dim, context.dim_source = dim, self.place(key)
        elif dim != context.dim:
            raise self.error(
                key,
                f"is {dim}D but {context.dim_source} is {context.dim}D; "
                "all shapes need the same dimension",
            )

    def number(self, key: str) -> float:
        """A number, or a formula of the constants."""
        return self._number(self[key], key)

    def vector(self, key: str) -> Array:
        """One number per dimension. In 1D the brackets may be left out."""
        value = self[key]
        if not is_list(value):
            if self.context.dim not in (None, 1):
                raise self.error(key, f"expected a list of {self.context.dim} numbers")
            value = [value]
        self.set_dimension(len(value), key)
        return np.array([self._number(item, key) for item in value])

    def points(self, key: str, dim: int) -> Array:
        """A list of points, as an (n, dim) array."""
        rows = self[key]
        if not is_list(rows) or not all(is_list(row) and len(row) == dim for row in rows):
            raise self.error(key, f"expected a list of points with {dim} coordinates each")
        self.set_dimension(dim, key)
        if isinstance(rows, np.ndarray) and rows.dtype == float and np.isfinite(rows).all():
            return rows.copy()
        return np.array([[self._number(item, key) for item in row] for row in rows]).reshape(
            -1, dim
        )

    def path(self, key: str) -> Path:
        """An existing file, relative to the problem file."""
        if not isinstance(self[key], str | Path):
            raise self.error(key, f"expected the path of a file, not {self[key]!r}")
        path = self.context.base / str(self[key])
        if not path.is_file():
            path = self.context.base / str(self[key]).replace("\\", "/")
        if not path.is_file():
            raise self.error(key, f"no file {path}; paths are relative to the problem file")
        return path

    def _number(self, value: Any, key: str) -> float:
        number = value
        if isinstance(value, str):
            number = Formula(value, 0, self.context.constants, self.place(key)).constant
        if isinstance(number, bool) or not isinstance(
            number, int | float | np.integer | np.floating
        ):
            raise self.error(
                key, f"expected a number or a formula of constants, not {excerpt(value)}"
            )
        if not -_LARGEST < number < _LARGEST:
            raise self.error(
                key, f"expected a finite number below {_LARGEST:g}, not {excerpt(value)}"
            )
        return float(number)


def in_lower_case(values: Mapping[Any, Any], where: str) -> dict[str, Any]:
    """A mapping of keywords, which may be written in any letter case but only once each."""
    folded = {}
    for key, value in values.items():
        word = str(key).strip().lower()
        if word in folded:
            raise InputError(f"{where}.{key}: duplicate key in another letter case; remove one")
        folded[word] = value
    return folded


def is_list(value: Any) -> bool:
    """Whether a value is a list, as YAML or Python would give one."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def show(point: Array) -> str:
    """A point for a message."""
    return "(" + ", ".join(f"{value:.6g}" for value in point) + ")"
