"""Which region a point lies in, and which regions lie on the two sides of a face."""

from collections.abc import Sequence

import numpy as np

from dcsnn.arrays import Array, Indices, Mask
from dcsnn.geometry.faces import Face, extent, overlaps, within
from dcsnn.geometry.shapes import Shape

EXTERIOR = -1

_FEW = 4  # up to this many shapes, testing every point costs less than picking candidates


class Layout:
    """A domain and its ordered regions. The label after the last region is the rest."""

    def __init__(self, domain: Shape, regions: Sequence[Shape]) -> None:
        self.domain, self.regions = domain, regions
        self.primitives = [part for shape in (domain, *regions) for part in shape.primitives()]
        lower, upper = domain.bounds
        self.dim = len(lower)
        self.size = float((upper - lower).max())
        rounding = 32 * 2.0**-52 * float(np.maximum(-lower, upper).max())
        slack = max(shape.slack for shape in self.primitives)
        # Boundaries closer than this are one boundary.
        self.tolerance = 1e-11 * self.size + rounding + slack
        self._region_boxes = _boxes(regions, self.dim)
        self._primitive_boxes = _boxes(self.primitives, self.dim)

    def faces(self) -> tuple[list[Face], Indices, Array]:
        """The faces near the domain, the primitive that owns each, and their (2, n, d) boxes."""
        window = self.domain.bounds
        owned = [(k, face) for k, part in enumerate(self.primitives) for face in part.faces(window)]
        boxes = _boxes([face for _, face in owned], self.dim)
        near = np.flatnonzero(overlaps(boxes[0], boxes[1], window, self.tolerance))
        owners = np.array([owned[i][0] for i in near], dtype=np.intp)
        return [owned[i][1] for i in near], owners, boxes[:, near]

    def label(self, x: Array) -> Indices:
        """The first region that contains each point, whether or not the domain does."""
        labels = np.full(len(x), len(self.regions), dtype=np.intp)
        margin = self.tolerance
        if len(self.regions) <= _FEW or len(x) == 0:
            for k in reversed(range(len(self.regions))):
                labels[self.regions[k].contains(x, margin)] = k
            return labels
        lower, upper = self._region_boxes
        near = np.flatnonzero(overlaps(lower, upper, extent(x), margin))
        order = np.argsort(x[:, 0])
        starts, stops = np.searchsorted(
            x[order, 0], [lower[near, 0] - margin, upper[near, 0] + margin]
        )
        for k, start, stop in zip(near[::-1], starts[::-1], stops[::-1], strict=True):
            strip = order[start:stop]
            strip = strip[within(x[strip], self.regions[k].bounds, margin)]
            if len(strip):
                labels[strip[self.regions[k].contains(x[strip], margin)]] = k
        return labels

    def sides(self, x: Array, normal: Array, owner: Indices | int) -> tuple[Indices, Indices]:
        """The labels just behind and just ahead of points on the faces of primitives.

        The two are equal where the face separates nothing, and also where it coincides with the
        boundary of an earlier primitive, which then counts in its place.
        """
        n, step = len(x), self.tolerance * normal
        both = np.concatenate([x - step, x + step])
        box, owners = extent(both), np.broadcast_to(owner, n)
        nowhere, repeated = np.zeros(2 * n, dtype=bool), np.zeros(n, dtype=bool)
        inside: dict[Shape, Mask] = {}
        lower, upper = self._primitive_boxes
        for k in np.flatnonzero(overlaps(lower, upper, box, self.tolerance)):
            shape, own = self.primitives[k], owners == k
            inside[shape] = mask = np.concatenate([own, nowhere[:n]])
            ask = within(both, shape.bounds, 0.0) & ~np.concatenate([own, own])
            if ask.any():
                mask[ask] = shape.level(both[ask]) < 0
                repeated |= (owners > k) & (mask[:n] != mask[n:])

        def holds(shape: Shape) -> Mask:
            return shape.holds(lambda primitive: inside.get(primitive, nowhere))

        labels = np.full(2 * n, len(self.regions), dtype=np.intp)
        lower, upper = self._region_boxes
        for k in np.flatnonzero(overlaps(lower, upper, box, self.tolerance))[::-1]:
            labels[holds(self.regions[k])] = k
        labels[~holds(self.domain)] = EXTERIOR
        return labels[:n], np.where(repeated, labels[:n], labels[n:])


def faces_inward(behind: int, ahead: int) -> bool:
    """Whether a face's normal must be reversed to point out of the domain or the earlier region."""
    return behind == EXTERIOR or EXTERIOR < ahead < behind


def _boxes(items: Sequence[Shape] | Sequence[Face], dim: int) -> Array:
    return np.array([item.bounds for item in items]).reshape(-1, 2, dim).transpose(1, 0, 2)
