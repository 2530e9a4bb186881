"""Finding the patches of every dimension but two, by probing each face for pairs of labels."""

from functools import partial

import numpy as np

from dcsnn.arrays import Array, Indices, Mask
from dcsnn.geometry.faces import Bounds, Face, Surface, overlaps
from dcsnn.geometry.lattice import lattice
from dcsnn.geometry.layout import Layout
from dcsnn.geometry.patch import Patch
from dcsnn.geometry.sheets import Sheet, TrimmedSheet

Sides = tuple[int, int]


def find_sheets(layout: Layout) -> list[Patch]:
    """One patch for each face and each pair of labels that it separates."""
    faces, owners, boxes = layout.faces()
    patches: list[Patch] = []
    for face, owner in zip(faces, owners.tolist(), strict=True):
        near = overlaps(boxes[0], boxes[1], face.bounds, layout.tolerance) & (owners != owner)
        if layout.dim > 3:
            targets = [layout.primitives[k].bounds for k in np.unique(owners[near])]
        else:
            targets = [faces[k].bounds for k in np.flatnonzero(near)]
        patches += _patches_of(layout, face, owner, targets if layout.dim > 1 else [])
    return patches


def _patches_of(layout: Layout, face: Face, owner: int, targets: list[Bounds]) -> list[Patch]:
    """Probe the whole face, and then more closely near each target that may cut it."""
    whole = np.zeros(face.dim - 1), np.ones(face.dim - 1)
    count = 2048 if face.dim <= 3 else 4096
    if not targets and face.smooth:
        count = 1
    zoomed = (_zoom(face, target) for target in targets)
    windows = [whole, *(window for window in zoomed if (window[1] - window[0]).prod() < 0.5)]
    found: dict[Sides, list[tuple[Bounds, Array]]] = {}
    for window in windows:
        t = _fill(window, count)
        x, normal, weight = face.at(t)
        on = weight > 0
        if not on.any():
            continue
        behind, ahead = layout.sides(x[on], normal[on], owner)
        ahead, behind = np.where(behind == ahead, 0, [ahead, behind])
        for sides in set(zip(behind.tolist(), ahead.tolist(), strict=True)):
            hits = t[on][(behind == sides[0]) & (ahead == sides[1])]
            found.setdefault(sides, []).append((window, hits))
    visible = sorted(sides for sides in found if sides[0] != sides[1])
    if len(found) == 1:
        return [Sheet(face, *sides) for sides in visible]
    hints = np.array([_central(hits) for seen in found.values() for _, hits in seen])
    patches: list[Patch] = []
    for sides in visible:
        keep = partial(_has_sides, layout, owner, sides)
        window = _window_of(found[sides])
        patch = TrimmedSheet(face, sides, keep, window, hints)
        if sum(len(hits) for _, hits in found[sides]) > 64 or patch.measure > 0:
            patches.append(patch)
    return patches


def _has_sides(layout: Layout, owner: int, sides: Sides, x: Array, normal: Array) -> Mask:
    behind, ahead = layout.sides(x, normal, owner)
    return np.asarray((behind == sides[0]) & (ahead == sides[1]))


def _fill(window: Bounds, count: int) -> Array:
    return window[0] + (window[1] - window[0]) * lattice(count, np.full(len(window[0]), 0.37))


def _central(t: Array) -> Array:
    return np.asarray(t[np.abs(t - t.mean(axis=0)).sum(axis=1).argmin()])


def _window_of(seen: list[tuple[Bounds, Array]]) -> Bounds:
    """The parameters to search for a patch: the whole face, unless the patch is small."""
    lowers, uppers = [], []
    for (lower, upper), hits in seen:
        if len(seen) > 1 and len(hits) < 4 and (upper - lower).min() == 1:
            continue  # stray hits on the whole face: the closer probes saw that piece better
        lowers.append(lower)
        uppers.append(upper)
    return np.min(lowers, axis=0), np.max(uppers, axis=0)


def _gap(points: Surface, box: Bounds) -> Array:
    outside = np.maximum(np.maximum(box[0] - points.x, points.x - box[1]), 0)
    return np.where(points.weight > 0, np.linalg.norm(outside, axis=1), np.inf)


def _zoom(face: Face, target: Bounds) -> Bounds:
    """A window of parameters that holds the part of a face within, or nearest to, a box."""
    lower, upper = np.zeros(face.dim - 1), np.ones(face.dim - 1)
    for _ in range(24):
        t = _fill((lower, upper), 512)
        gap = _gap(face.at(t), target)
        closest: Indices = np.flatnonzero(gap <= np.partition(gap, 48)[48])
        margin = 0.08 * (upper - lower)
        low = np.maximum(t[closest].min(axis=0) - margin, lower)
        high = np.minimum(t[closest].max(axis=0) + margin, upper)
        if ((high - low) / (upper - lower)).prod() > 0.7 or (high - low).min() < 1e-8:
            break
        lower, upper = low, high
    return lower, upper
