"""Where a region's poles go.

A row of poles with spacing h at depth c*h behind a surface reproduces the fields in front of it
to about exp(-2 pi c). So each site on the region's border sends a pole along its outward normal,
as deep as the room there allows. Sites that face open space share a shell around the whole region
instead, which also covers the directions that convex corners leave out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from dcsnn.arrays import Array, Indices, Mask, slices
from dcsnn.networks.regional.box import Box
from dcsnn.networks.regional.poles import Poles

if TYPE_CHECKING:
    from dcsnn.problem import Problem

_DEPTH = {2: 5.0, 3: 3.5}  # c above; in other dimensions as in three
_DECAY_LENGTHS = 20.0  # a screened pole any deeper would not reach the region
_UNRESOLVED = (
    1e-8  # depth, in diameters, at which `holds` may take a pole for a point on the border
)
_SHELL_FROM = {2: 0.3, 3: 0.4}  # depth, in diameters, from which an open site joins the shell


@dataclass(frozen=True)
class Sites:
    """Points on a region's border, their outward normals and their distance apart."""

    x: Array
    normal: Array
    spacing: Array


def joined(parts: list[Sites]) -> Sites:
    """Several sets of sites as one."""
    if len(parts) == 1:
        return parts[0]
    return Sites(
        np.concatenate([part.x for part in parts]),
        np.concatenate([part.normal for part in parts]),
        np.concatenate([part.spacing for part in parts]),
    )


@dataclass(frozen=True)
class Medium:
    """Coordinates y = (x - origin) @ metric, in which the operator is `laplace - decay^2`.

    `exact` says whether that holds throughout the region, or only at a typical point.
    """

    origin: Array
    metric: Array
    decay: float
    exact: bool

    @classmethod
    def of(cls, problem: "Problem", region: int, box: Box, inside: Array) -> "Medium":
        """The medium of a region, from its coefficients at the points `inside`."""
        size = float(np.linalg.norm(box.half))
        isotropic = np.eye(problem.dim) / size
        if problem.is_fit:
            return cls(box.centre, isotropic, 0.0, False)
        constants = problem.constants_of(region)
        beta, reaction = constants.beta, constants.reaction
        exact = beta is not None and reaction is not None and reaction >= 0
        if beta is None:
            beta = problem.beta(region, inside).mean(axis=0)
        metric, mean = isotropic, float(np.mean(beta))
        if np.ndim(beta) == 2:
            values, vectors = np.linalg.eigh(beta)
            mean = float(np.exp(np.log(values).mean()))
            metric = (vectors * np.sqrt(mean / values)) @ vectors.T / size
        decay = size * np.sqrt(reaction / mean) if exact and reaction else 0.0
        return cls(box.centre, metric, float(decay), exact)

    @cached_property
    def inverse(self) -> Array:
        """The metric's inverse."""
        return np.asarray(np.linalg.inv(self.metric), dtype=float)

    @cached_property
    def unit(self) -> float:
        """The mean length in x of a unit step in y."""
        return float(np.linalg.det(self.inverse) ** (1 / len(self.inverse)))

    def to_x(self, y: Array) -> Array:
        """Points in the user's coordinates."""
        return np.asarray(y @ self.inverse + self.origin)

    def to_y(self, x: Array) -> Array:
        """Points in the medium's coordinates."""
        return np.asarray((x - self.origin) @ self.metric)

    def poles(self, centres: Array, heights: Array | None = None) -> Poles:
        """Poles at these centres, given in y. Lifted poles are not screened."""
        decay = self.decay if heights is None else 0.0
        return Poles(self.origin, self.metric, decay, centres, heights)


def place_poles(
    medium: Medium, sites: Sites, border: Array, holds: Callable[[Array], Mask]
) -> tuple[Poles, Indices]:
    """The poles of a region, and the site of each but the shell's, which come last.

    `border` holds points of all the region's border, denser than the sites, and `holds` tells
    which points lie in the region.
    """
    dim = border.shape[1]
    y, wall = medium.to_y(sites.x), medium.to_y(border)
    normal = sites.normal @ medium.inverse
    stretch = np.linalg.norm(normal, axis=1)
    normal /= stretch[:, None]
    area_ratio = stretch / medium.unit**dim
    spacing = sites.spacing * (area_ratio ** (1 / (dim - 1)) if dim > 1 else medium.metric[0])
    reach = _DECAY_LENGTHS / medium.decay if medium.decay else np.inf
    wanted = np.minimum(_DEPTH.get(dim, _DEPTH[3]) * spacing, reach)

    lower, upper = wall.min(axis=0), wall.max(axis=0)
    diameter = math.dist(lower, upper)
    room = np.minimum(_room(y, normal, spacing, wall), 1e6 * diameter)
    # Inside a circle, this depth is the conformal image of `wanted` behind a straight line.
    depth = room * np.minimum(-np.expm1(-wanted / room), 0.8)
    own = depth >= np.minimum(spacing / 2, wanted / 4) if dim > 1 else np.ones(len(y), dtype=bool)
    shell = np.empty((0, dim))
    if dim > 1:
        limit = _SHELL_FROM.get(dim, _SHELL_FROM[3]) * diameter
        is_open = room > diameter
        shared = is_open & (depth > limit)
        own &= ~shared
        share = np.minimum(wanted[~shared] / limit, 1) ** (dim - 1)
        count = shared.sum() + 0.5 * share[is_open[~shared]].sum()
        shell = _shell(Box.around(lower, upper, wall), wall, max(int(count), 4 * dim), reach)

    centres = y[own] + depth[own, None] * normal[own]
    clear = ~holds(medium.to_x(centres)) if len(centres) else own[own]
    clear |= depth[own] < _UNRESOLVED * diameter
    return medium.poles(np.vstack([centres[clear], shell])), np.flatnonzero(own)[clear]


def _room(y: Array, normal: Array, spacing: Array, wall: Array) -> Array:
    """The radius of the largest ball behind each site that holds no point of the wall.

    A ball that touches the surface at y and passes through p has the radius
    |p - y|^2 / (2 (p - y).normal). Roughness far below the spacing is ignored.
    """
    from scipy.spatial.distance import cdist

    def room_within(part: slice, points: Array) -> Array:
        height = normal[part] @ points.T
        height -= (np.einsum("ij,ij->i", normal[part], y[part]) + 0.02 * spacing[part])[:, None]
        height /= cdist(y[part], points, "sqeuclidean") + 1e-300
        return np.asarray(0.5 / np.maximum(height.max(axis=1), 1e-300))

    if len(y) * len(wall) <= 2**16:
        return room_within(slice(None), wall)
    # Some of the wall bounds the ball, and only the points within that ball can shrink it.
    room = np.empty(len(y))
    for part in slices(len(y), 32):
        bound = np.minimum(room_within(part, wall[::8]), 1e6)[:, None]
        centres = y[part] + bound * normal[part]
        lower, upper = (centres - bound).min(axis=0), (centres + bound).max(axis=0)
        near = ((wall >= lower) & (wall <= upper)).all(axis=1)
        near[0] = True
        room[part] = np.minimum(room_within(part, wall[near]), bound[:, 0])
    return room


def _shell(box: Box, wall: Array, count: int, reach: float) -> Array:
    """Poles on an ellipsoid that is nearly confocal with one around the wall."""
    dim = wall.shape[1]
    axes = box.half * np.linalg.norm((wall - box.centre) @ box.matrix, axis=1).max()
    mean = axes.mean()
    angle = 2 * np.pi / count if dim == 2 else (4 * np.pi / count) ** (1 / (dim - 1))
    growth = min(np.exp(_DEPTH[2] * angle), 5.0, 1 + reach / mean)
    axes = mean * growth + (axes - mean) / growth
    return np.asarray(box.centre + (_directions(count, dim) * axes) @ box.axes.T)


@lru_cache(maxsize=64)
def _directions(count: int, dim: int) -> Array:
    """Unit vectors, evenly spread in 2D and 3D."""
    index = np.arange(count) + 0.5
    if dim == 2:
        angle = 2 * np.pi * index / count
        return np.column_stack([np.cos(angle), np.sin(angle)])
    if dim == 3:
        z, angle = 1 - 2 * index / count, np.pi * (3 - np.sqrt(5)) * index
        radius = np.sqrt(1 - z**2)
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    vectors = np.random.default_rng(count).standard_normal((count, dim))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
