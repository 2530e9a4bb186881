"""Where the faces of different 2D shapes cross, touch or end on each other."""

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry.faces import Face, overlaps, within
from dcsnn.geometry.layout import Layout
from dcsnn.geometry.roots import find_roots
from dcsnn.geometry.shapes import Shape

# Rounding moves a point of tangency along the curves by its square root.
_TANGENT_BLUR = 1e-6


def find_cuts(
    layout: Layout, faces: list[Face], owners: Indices, boxes: Array
) -> list[list[float]]:
    """For each face, the sorted parameters at which it meets the boundary of another primitive."""
    tolerance = layout.tolerance
    near = (boxes[0][:, None] <= boxes[1] + tolerance).all(axis=2)
    near &= near.T & (owners[:, None] != owners)
    groups: dict[tuple[int, int], set[int]] = {}
    for i, j in zip(*np.nonzero(near), strict=True):
        groups.setdefault((int(owners[i]), int(owners[j])), set()).add(int(i))
    cuts: list[list[float]] = [[] for _ in faces]
    for (p, q), of_p in groups.items():
        if p > q:
            continue
        members = np.array(sorted(of_p | groups[q, p]))
        pair = [
            (layout.primitives[q], [faces[i] for i in sorted(of_p)]),
            (layout.primitives[p], [faces[i] for i in sorted(groups[q, p])]),
        ]
        points = _meeting_points(pair, tolerance)
        if len(points) == 0:
            continue
        around = points.min(axis=0), points.max(axis=0)
        for i in members[overlaps(boxes[0, members], boxes[1, members], around, 4 * tolerance)]:
            x = points[within(points, faces[i].bounds, 4 * tolerance)]
            if len(x):
                t = faces[i].nearest(x)
                cuts[i] += t[np.hypot(*(faces[i].along(t).x - x).T) <= 4 * tolerance].tolist()
    return [_distinct(face, at, tolerance) for face, at in zip(faces, cuts, strict=True)]


def _meeting_points(pair: list[tuple[Shape, list[Face]]], tolerance: float) -> Array:
    """The points on both of two boundaries; each shape comes with the other's faces.

    The search runs along both, since a small shape can hide between the samples of a large one.
    A corner is exact and a crossing is sharper than a touch, so each displaces the next nearby.
    """
    corners, crossings, touches, size = [], [], [], np.inf
    for shape, faces in pair:
        for face in faces:
            if not face.closed:
                ends = face.outline[[0, -1]]
                corners += list(ends[np.abs(shape.level(ends)) <= tolerance])
            crossed, touched = _zeros_along(face, shape, tolerance)
            crossings += list(face.along(crossed).x) if len(crossed) else []
            touches += list(face.along(touched).x) if len(touched) else []
        size = min(size, max(float((f.bounds[1] - f.bounds[0]).max()) for f in faces))
    blur = max(_TANGENT_BLUR * size, np.sqrt(4 * tolerance * size))

    def apart(x: Array, others: list[Array]) -> bool:
        return not others or bool(np.abs(np.array(others) - x).max(axis=1).min() > blur)

    points = corners + [x for x in crossings if apart(x, corners)]
    for x in touches:
        if apart(x, points):
            points.append(x)
    return np.array(points).reshape(-1, 2)


def _zeros_along(face: Face, shape: Shape, tolerance: float) -> tuple[Array, Array]:
    """The parameters at which a face crosses a shape's boundary, and at which it only touches."""

    def level(t: Array) -> Array:
        return shape.level(face.along(t).x)

    count = face.resolution
    t = (np.arange(-1, count + 1) + 0.37) / count if face.closed else np.arange(count + 1) / count
    values = level(t)
    brackets, touches = _sign_changes(t, values, tolerance), []
    for i in _dips(values, tolerance):
        a, b = t[max(i - 1, 0)], t[min(i + 1, len(t) - 1)]
        side = np.sign(values[max(i - 1, 0)] + values[min(i + 1, len(t) - 1)])
        for _ in range(8):
            fine = np.linspace(a, b, 65)
            closer = side * level(fine)
            low = int(closer.argmin())
            a, b = fine[max(low - 1, 0)], fine[min(low + 1, 64)]
            if closer[low] < -tolerance:
                brackets += _sign_changes(fine, closer, tolerance)
                break
            if closer[low] > tolerance + 4 * np.abs(np.diff(closer)).max():
                break
        else:
            if closer[low] <= tolerance:
                touches.append(fine[low])
    crossings = find_roots(level, *np.array(brackets).T) if brackets else np.empty(0)
    return crossings, np.array(touches)


def _sign_changes(t: Array, values: Array, tolerance: float) -> list[tuple[float, float]]:
    """Brackets of opposite sign, but none across a stretch where the two boundaries coincide."""
    clear = np.flatnonzero(np.abs(values) > tolerance)
    a, b = clear[:-1], clear[1:]
    change = ((values[a] < 0) != (values[b] < 0)) & (b - a <= 2)
    return list(zip(t[a[change]], t[b[change]], strict=True))


def _dips(values: Array, tolerance: float) -> Indices:
    """Samples near which the level may reach zero although its neighbours have one sign."""
    padded = np.concatenate([values[1:2], values, values[-2:-1]])
    before, here, after = np.abs(padded[:-2]), np.abs(values), np.abs(padded[2:])
    one_sign = (padded[:-2] < 0) == (padded[2:] < 0)
    one_sign &= ((values < 0) == (padded[2:] < 0)) | (here <= tolerance)
    lowest = (here <= before) & (here <= after) & (np.minimum(before, after) > tolerance)
    steep = here <= 4 * (np.maximum(before, after) - here)
    return np.flatnonzero(one_sign & lowest & steep)


def _distinct(face: Face, cuts: list[float], tolerance: float) -> list[float]:
    """Sort cuts, dropping those that repeat another or an end of the face."""
    if not cuts:
        return []
    t = np.sort(cuts)
    gap = 4 * tolerance / face.along(t).weight
    if face.closed:
        return list(t[np.diff(t, prepend=t[-1] - 1) > gap])
    return list(t[(np.diff(t, prepend=0.0) > gap) & (1 - t > gap)])
