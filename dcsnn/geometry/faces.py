"""Faces: the parametrised pieces of one shape's boundary, before other shapes trim them."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcsnn.arrays import Array, Indices, Mask
from dcsnn.geometry.cubature import Rule, gauss, product
from dcsnn.geometry.lattice import lattice
from dcsnn.geometry.roots import find_roots

Bounds = tuple[Array, Array]  # lower and upper corner
Distance = tuple[Array, Array, Array]  # value (n,), gradient (n, d), Hessian (n, d, d)


class Surface(NamedTuple):
    """Points on a boundary or an interface."""

    x: Array  # (n, d)
    normal: Array  # (n, d), of unit length
    weight: Array  # (n,), an area

    def take(self, index: Indices | Mask | slice) -> "Surface":
        """Keep the indexed points."""
        return Surface(self.x[index], self.normal[index], self.weight[index])

    @staticmethod
    def join(parts: "list[Surface]") -> "Surface":
        """All the points of several sets."""
        return Surface(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Face(ABC):
    """A map from the unit cube of dimension d-1 to a boundary, with outward normals.

    In 2D a face is smooth and has its shape on its left; a closed one has period 1.
    """

    dim: int
    closed = False  # a smooth loop or surface without ends
    even = False  # the area element is constant
    smooth = True  # the map is smooth, so that Gauss rules converge
    resolution = 128  # in 2D, how many points resolve the curve

    @abstractmethod
    def at(self, t: Array) -> Surface:
        """Points, normals and area elements at t of shape (n, d-1)."""

    def along(self, t: Array) -> Surface:
        """The same for a 2D face, with t of shape (n,)."""
        return self.at(t[:, None])

    @cached_property
    def bounds(self) -> Bounds:
        """A box that holds the face. This default, for 2D, allows for the bulge between samples."""
        x = self.outline
        bulge = np.abs(np.diff(x, 2, axis=0)).max(axis=0) / 4
        return x.min(axis=0) - bulge, x.max(axis=0) + bulge

    @cached_property
    def outline(self) -> Array:
        """A 2D face at `resolution` + 1 evenly spaced parameters."""
        return self.along(np.arange(self.resolution + 1) / self.resolution).x

    def rule(self) -> Rule:
        """Quadrature nodes (n, d-1) and weights on the unit cube."""
        if self.dim == 1:
            return np.empty((1, 0)), np.ones(1)
        if self.dim == 2:
            t, weights = gauss(16, -(-self.resolution // 16))
            return t[:, None], weights
        if self.dim == 3:
            return product(gauss(40), gauss(48))
        return lattice(4096, np.full(self.dim - 1, 0.5)), np.full(4096, 1 / 4096)

    def vertices(self) -> Array:
        """The corners of a face that is not smooth."""
        return np.empty((0, self.dim))

    def nearest(self, x: Array) -> Array:
        """The parameters of the points of a 2D face that are nearest to x."""
        outline = self.outline @ [1, 1j]
        blocks = np.array_split(x @ [1, 1j], 1 + len(x) * len(outline) // 2**20)
        start = np.concatenate([np.abs(z[:, None] - outline).argmin(axis=1) for z in blocks])
        a, b = (start - 1) / self.resolution, (start + 1) / self.resolution
        if not self.closed:
            a, b = np.maximum(a, 0), np.minimum(b, 1)

        def ahead(t: Array) -> Array:
            foot = self.along(t)
            return np.asarray(np.einsum("ij,ij->i", x - foot.x, tangent(foot.normal)))

        t = find_roots(ahead, a, b)
        return t % 1 if self.closed else t

    def distance(self, x: Array) -> Distance:
        """A function that vanishes on the face alone and grows like the distance along the normal.

        This default, for 2D, is the signed distance s, with Hessian k/(1 + k s) along the tangent
        for a curvature k. A face overrides it where a function without ridges is known.
        """
        t = self.nearest(x)
        foot, step = self.along(t), 1e-5
        around = np.clip([t - step, t + step], *((-1, 2) if self.closed else (0, 1)))
        turn = self.along(around[1]).normal - self.along(around[0]).normal
        along = tangent(foot.normal)
        curvature = (turn * along).sum(axis=1) / ((around[1] - around[0]) * foot.weight)
        height = ((x - foot.x) * foot.normal).sum(axis=1)
        bend = curvature / np.maximum(1 + curvature * height, 1e-3)
        hessian = bend[:, None, None] * along[:, :, None] * along[:, None, :]
        past = np.abs(((x - foot.x) * along).sum(axis=1)) > 1e-9 * foot.weight
        gradient = foot.normal.copy()
        height[past], gradient[past], hessian[past] = distance_to_edge(
            (x - foot.x)[past], np.eye(2)
        )
        return height, gradient, hessian


class Flat(Face):
    """The parallelotope origin + t @ edges: a point in 1D and a segment in 2D."""

    even = True

    def __init__(self, origin: Array, edges: Array, normal: Array, area: float) -> None:
        self.dim = len(origin)
        if self.dim == 2 and normal[0] * edges[0, 1] < normal[1] * edges[0, 0]:
            origin, edges = origin + edges[0], -edges
        self.origin, self.edges, self.normal, self.area = origin, edges, normal, area

    def at(self, t: Array) -> Surface:
        x = t @ self.edges + self.origin
        return Surface(x, self.normal[None].repeat(len(t), axis=0), np.full(len(t), self.area))

    @cached_property
    def bounds(self) -> Bounds:
        back = np.minimum(self.edges, 0).sum(axis=0)
        return self.origin + back, self.origin + np.maximum(self.edges, 0).sum(axis=0)

    def nearest(self, x: Array) -> Array:
        return np.asarray(np.clip((x - self.origin) @ self.edges[0] / self.area**2, 0, 1))

    def distance(self, x: Array) -> Distance:
        """The signed distance, for edges at right angles."""
        lengths = np.linalg.norm(self.edges, axis=1)
        axes = self.edges / lengths[:, None]
        t = (x - self.origin) @ axes.T / lengths
        beyond = np.abs(t - 0.5) > 0.5 + 1e-9
        past = beyond.any(axis=1)
        height, gradient, hessian = distance_to_plane(x - self.origin, self.normal)
        across = np.eye(self.dim) - np.einsum("nk,ki,kj->nij", ~beyond[past], axes, axes)
        offset = x[past] - self.at(np.clip(t[past], 0, 1)).x
        height[past], gradient[past], hessian[past] = distance_to_edge(offset, across)
        return height, gradient, hessian


class Piece(Face):
    """The stretch of a 2D face from `start` to `stop`. Run backwards, its normal is reversed."""

    dim = 2

    def __init__(self, face: Face, start: float, stop: float) -> None:
        self.face, self.start, self.span = face, start, stop - start
        self.even = face.even
        self.closed = face.closed and (start, stop) == (1, 0)
        self.resolution = max(32, int(face.resolution * abs(self.span)))

    def at(self, t: Array) -> Surface:
        x, normal, weight = self.face.at(self.start + self.span * t)
        return Surface(x, normal if self.span > 0 else -normal, weight * abs(self.span))

    def distance(self, x: Array) -> Distance:
        return self.face.distance(x) if self.closed else super().distance(x)


def tangent(normal: Array) -> Array:
    """The direction in which a 2D face runs."""
    return normal[:, ::-1] * [-1.0, 1.0]


def traced(x: Array, velocity: Array) -> Surface:
    """The points of an anticlockwise 2D curve, from x(t) and dx/dt."""
    speed = np.hypot(velocity[:, 0], velocity[:, 1])
    return Surface(x, velocity[:, ::-1] * [1.0, -1.0] / speed[:, None], speed)


def distance_to_plane(offset: Array, normal: Array) -> Distance:
    """The height above a plane, for offsets from one of its points."""
    n, dim = offset.shape
    return offset @ normal, np.tile(normal, (n, 1)), np.zeros((n, dim, dim))


def distance_to_edge(offset: Array, across: Array) -> Distance:
    """The length of offsets from an edge or corner; `across` projects along that edge."""
    length = np.linalg.norm(offset, axis=1)
    unit = offset / length[:, None]
    return length, unit, (across - unit[:, :, None] * unit[:, None, :]) / length[:, None, None]


def overlaps(lower: Array, upper: Array, box: Bounds, margin: float) -> Mask:
    """Which of the boxes with corners of shape (n, d) come within the margin of one box."""
    return np.asarray(((lower <= box[1] + margin) & (upper >= box[0] - margin)).all(axis=1))


def within(x: Array, box: Bounds, margin: float) -> Mask:
    """Which points come within the margin of a box."""
    inside = np.ones(len(x), dtype=bool)
    for column, low, high in zip(x.T, box[0].tolist(), box[1].tolist(), strict=True):
        inside &= (column >= low - margin) & (column <= high + margin)
    return inside


def extent(x: Array) -> Bounds:
    """The smallest box around some points."""
    columns = np.ascontiguousarray(x.T)
    return columns.min(axis=1), columns.max(axis=1)
