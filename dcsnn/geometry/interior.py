"""Well-spread points inside a region, however little of its bounding box it fills."""

from collections.abc import Callable, Sequence

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry.faces import Surface
from dcsnn.geometry.lattice import kronecker
from dcsnn.geometry.patch import Patch
from dcsnn.geometry.roots import find_changes
from dcsnn.geometry.shapes.base import Cover

Inside = Callable[[Array], Mask]

_BATCH = 2**16
_RAREST = 1 / 200  # below this share of hits, chords are quicker than rejection


def by_rejection(n: int, shift: Array, cover: Cover, inside: Inside) -> Array | None:
    """The first n terms of a Kronecker sequence that fall inside, or None if too few do."""
    found, count, tried = [], 0, 0
    batch = min(n + n // 2 + 16, _BATCH)
    while True:
        x = cover.fill(kronecker(tried, tried + batch, shift))
        found.append(x[inside(x)])
        count, tried = count + len(found[-1]), tried + batch
        if count >= n:
            return np.concatenate(found)[:n]
        if tried > 4096 and count < _RAREST * tried:
            return None
        batch = min(int(1.2 * (n - count) * tried / max(count, 1)) + 32, _BATCH)


def by_chords(
    n: int,
    rng: np.random.Generator,
    walls: Sequence[tuple[Patch, float]],
    inside: Inside,
    lengths: tuple[float, float],
) -> Array:
    """Points on chords that run inward along the normals of a thin region.

    Each wall is a patch with the sign that turns its normal inward. `lengths` are the shortest and
    the longest chord. A chord is picked in proportion to its length, which spreads the points by
    volume; the long chords from the ends of a thin layer are few, so their share is capped.
    """
    areas = np.array([patch.measure for patch, _ in walls])
    found, count = [], 0
    for _ in range(100):
        counts = rng.multinomial(min(2 * n + 64, _BATCH), areas / areas.sum())
        feet = []
        for (patch, sign), share in zip(walls, counts.tolist(), strict=True):
            x, normal, weight = patch.sample(share, rng)
            feet.append(Surface(x, sign * normal, weight))
        x, inward, _ = Surface.join(feet)
        depth = _depths(x, inward, inside, lengths)
        odds = np.minimum(depth, 3 * np.median(depth)).cumsum()
        wanted = min(n - count, _BATCH)
        pick = np.searchsorted(odds, (np.arange(wanted) + rng.random()) / wanted * odds[-1])
        x = x[pick] + kronecker(0, wanted, rng.random(1)) * depth[pick, None] * inward[pick]
        found.append(x[inside(x)])
        count += len(found[-1])
        if count == n:
            break
    return np.concatenate(found)


def _depths(x: Array, inward: Array, inside: Inside, lengths: tuple[float, float]) -> Array:
    def reaches(depth: Array) -> Mask:
        return inside(x + depth[:, None] * inward)

    depth, going = np.full(len(x), lengths[0]), np.ones(len(x), dtype=bool)
    while going.any():
        going &= reaches(2 * depth) & (depth < lengths[1])
        depth[going] *= 2
    return find_changes(reaches, depth, 2 * depth, 8)
