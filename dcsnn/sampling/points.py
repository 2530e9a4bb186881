"""A set of points, and how a count is shared among the regions or patches that it covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry import EXTERIOR, Geometry, Patch, Surface


class Counts(NamedTuple):
    """The paper's M, M_b and M_Gamma."""

    interior: int
    boundary: int
    interface: int


@dataclass(frozen=True, slots=True)
class Points:
    """Points by region, and by the pair (inner, outer) of regions that a surface separates."""

    interior: dict[int, Array]
    surfaces: dict[tuple[int, int], Surface]

    def by_role(self, dim: int) -> dict[str, Array]:
        """All interior, boundary and interface points."""
        roles = {"interior": list(self.interior.values()), "boundary": [], "interface": []}
        for (_, outer), surface in self.surfaces.items():
            roles["boundary" if outer == EXTERIOR else "interface"].append(surface.x)
        return {role: np.concatenate([np.empty((0, dim)), *x]) for role, x in roles.items()}

    def by_region(self) -> dict[int, Array]:
        """The points in each region and on its border."""
        found = {region: [x] for region, x in self.interior.items()}
        for pair, surface in self.surfaces.items():
            for region in set(pair) - {EXTERIOR}:
                found.setdefault(region, []).append(surface.x)
        return {region: np.concatenate(x) for region, x in sorted(found.items())}


def split_patches(geometry: Geometry) -> tuple[list[Patch], list[Patch]]:
    """The patches of the boundary, and those of the interfaces."""
    boundary = [patch for patch in geometry.patches if patch.outer == EXTERIOR]
    return boundary, [patch for patch in geometry.patches if patch.outer != EXTERIOR]


def shares(total: int, measures: Sequence[float], balance: bool) -> list[int]:
    """Split a total in proportion to the measures; with `balance`, half of it equally.

    Every share is at least one, even where that takes more than the total.
    """
    weights = np.array(measures) / sum(measures)
    if balance:
        weights = (weights + 1 / len(weights)) / 2
    ends = np.rint(max(total - len(weights), 0) * weights.cumsum())
    return [1 + int(share) for share in np.diff(ends, prepend=0)]
