"""The result of training or solving, as a function of the point."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcsnn.arrays import Array, Indices, Mask, slices
from dcsnn.errors import InputError, listing, suggestion
from dcsnn.geometry import EXTERIOR
from dcsnn.inputs.columns import axes_of
from dcsnn.networks.base import Network
from dcsnn.problem import Problem
from dcsnn.results import integrals
from dcsnn.results.fields import Field, Fields
from dcsnn.results.vtk import write_vtu
from dcsnn.storage import save_tree

MODEL_KIND, MODEL_VERSION = "model", 1

_CHUNK = 2**17  # coordinates located at a time


class Solution:
    """u on the whole domain. `info` holds the run's figures, its status and its reason.

    Points have shape (n, d); one point may be (d,), and in 1D n points may be (n,). Results are NaN
    outside the domain. A point on an interface belongs to the earlier region, unless `region` names
    the side wanted. That region's field is then used at every point, and means nothing far beyond
    its border.
    """

    def __init__(
        self, problem: Problem, network: Network, info: Mapping[str, Any] | None = None
    ) -> None:
        self.problem, self.network, self.info = problem, network, dict(info or {})
        self._fields = Fields(problem, network)

    @property
    def estimated_error(self) -> float | None:
        """The maximum error over the range of u, as `solve` estimated it; None after `train`."""
        return self.info.get("estimated_error")

    def __call__(self, points: ArrayLike, region: str | None = None) -> Array:
        """u, of shape (n,)."""
        return self._evaluate(self._fields.values, points, region, ())

    def gradient(self, points: ArrayLike, region: str | None = None) -> Array:
        """grad u, of shape (n, d)."""
        return self._evaluate(self._fields.gradients, points, region, (self.problem.dim,))

    def flux(self, points: ArrayLike, region: str | None = None) -> Array:
        """beta grad u, of shape (n, d). A flow of heat or charge is its negative."""
        return self._evaluate(self._fields.fluxes, points, region, (self.problem.dim,))

    def region(self, points: ArrayLike) -> NDArray[np.object_]:
        """The name of each point's region, or "" outside the domain."""
        return np.array([*self.problem.geometry.names, ""], dtype=object)[self._locate(points)]

    def inside(self, points: ArrayLike) -> Mask:
        """Which points lie in the domain or on its boundary."""
        return np.asarray(self._locate(points) != EXTERIOR)

    def fluxes(self) -> dict[str, dict[str, Any]]:
        """Integrals of beta du/dn: {"boundary": {part: q}, "interfaces": {name: {side: q}}}.

        n points out of the domain, and on an interface from its first side to its second.
        """
        return {
            "boundary": integrals.boundary_fluxes(self._fields),
            "interfaces": integrals.interface_fluxes(self._fields),
        }

    def statistics(self) -> dict[str, dict[str, float]]:
        """For each region by name, its volume and the mean, min and max of u."""
        names = self.problem.geometry.names
        return {name: integrals.statistics(self._fields, k) for k, name in enumerate(names)}

    def save(self, path: str | Path) -> None:
        """Write one self-contained file, without pickle, that `dcsnn.load` reads."""
        tree = {
            "problem": self.problem.to_spec(),
            "network": self.network.export(),
            "info": self.info,
        }
        save_tree(path, tree, MODEL_KIND, MODEL_VERSION)

    def export(self, path: str | Path, resolution: int | None = None) -> None:
        """Write a .vtu file for ParaView, with about `resolution` cells across the domain."""
        write_vtu(Path(path), self._fields, resolution)

    def __repr__(self) -> str:
        shown = ("status", "estimated_error")
        figures = "".join(f", {key}={self.info[key]!r}" for key in shown if key in self.info)
        return f"Solution(dim={self.problem.dim}, regions={self.problem.geometry.names}{figures})"

    def _evaluate(
        self, field: Field, points: ArrayLike, region: str | None, shape: tuple[int, ...]
    ) -> Array:
        names = self.problem.geometry.names
        if region is not None and region not in names:
            raise InputError(f"region: no region {region}; {suggestion(str(region), names)}")
        array = _as_points(points, self.problem.dim)
        result = np.full((len(array), *shape), np.nan)
        for chunk, x, labels in self._chunks(array):
            if region is not None:
                labels[labels != EXTERIOR] = names.index(region)
            order = np.argsort(labels.astype(np.int16), kind="stable")
            ends = np.bincount(labels - EXTERIOR).cumsum()
            for k, group in enumerate(np.split(order, ends[:-1])[1:]):
                if len(group):
                    result[chunk][group] = field(x[group], k)
        return result

    def _locate(self, points: ArrayLike) -> Indices:
        array = _as_points(points, self.problem.dim)
        result = np.empty(len(array), dtype=np.intp)
        for chunk, _, labels in self._chunks(array):
            result[chunk] = labels
        return result

    def _chunks(self, points: NDArray[Any]) -> Iterator[tuple[slice, Array, Indices]]:
        for chunk in slices(len(points), _CHUNK // self.problem.dim):
            x = np.asarray(points[chunk], dtype=float)
            if not np.isfinite(x).all():
                row = chunk.start + int(np.isfinite(x).all(axis=1).argmin())
                raise InputError(f"points: row {row}, {points[row]}, is not finite; remove it")
            yield chunk, x, self.problem.geometry.locate(x)


def _by_column_names(table: Any, dim: int) -> Any:
    """A data frame's coordinates in the order of the axes, if its columns name any."""
    header = list(getattr(table, "columns", ()))
    axes = axes_of(map(str, header))
    found = sorted(axis for axis in axes if axis is not None)
    if not found:
        return table
    if found != list(range(dim)):
        raise InputError(
            f"points: the columns {listing(list(map(str, header)))} do not name each axis of this "
            f"{dim}D problem once; rename them, or pass an array"
        )
    return table[[header[axes.index(axis)] for axis in range(dim)]]


def _as_points(points: ArrayLike, dim: int) -> NDArray[Any]:
    """The points as an (n, d) array of real numbers; a large array is not copied."""
    expected = f"points: expected real numbers of shape (n, {dim})"
    if np.ma.is_masked(points):
        raise InputError(f"{expected}, but some are masked; remove those rows")
    points = _by_column_names(points, dim)
    try:
        array = np.asarray(points)
        if array.dtype == object:
            array = array.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{expected}, with {dim} in every row") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{expected}, not values of type {array.dtype}")
    if array.ndim <= 1 and (dim == 1 or array.size in (0, dim)):
        return array.reshape(-1, dim)
    if array.ndim != 2 or array.shape[1] != dim:
        hint = "; transpose it" if array.ndim == 2 and len(array) == dim else ""
        raise InputError(f"{expected} for this {dim}D problem, not {array.shape}{hint}")
    return array
