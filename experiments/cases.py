"""The problems on which the solvers race, their common test points, and the measure of error."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.problem import Problem
from experiments.configs import ROOT

# The errors that each case is timed to. The last is its headline.
TARGETS = {
    "example1": (1e-3, 1e-6, 1e-9),
    "dielectric_cylinder": (1e-3, 1e-6, 1e-9),
    "example2": (1e-3, 1e-6),
    "example4": (1e-3, 1e-6),
    "born_ion": (1e-3, 1e-6),
}
_PAPER = {
    "example1": ("square_ellipse", "exp_sin_2d"),
    "example2": ("square_flower", "exp_log"),
    "example4": ("cube_ellipsoid", "exp_sin_3d"),
}
_POINTS_PER_REGION = 2500


def spec_of(case: str) -> dict[str, Any]:
    """A case as the content of a problem file."""
    if case not in _PAPER:
        return read_yaml(ROOT / "examples" / "problems" / f"{case}.yaml")
    groups = zip(("geometry", "problem"), _PAPER[case], strict=True)
    return {group: read_yaml(ROOT / "conf" / group / f"{name}.yaml") for group, name in groups}


@dataclass(frozen=True)
class Yardstick:
    """Test points, as many in each region, with the exact solution there."""

    x: Array
    region: Indices
    exact: Array

    @classmethod
    def of(cls, case: str) -> "Yardstick":
        """The same points for every solver."""
        problem, rng = Problem.from_spec(spec_of(case)), np.random.default_rng(2024)
        regions = range(len(problem.geometry.names))
        x = [problem.geometry.interior(_POINTS_PER_REGION, rng, k) for k in regions]
        exact = np.concatenate([problem.exact(k, x[k]) for k in regions])
        return cls(np.vstack(x), np.repeat(regions, _POINTS_PER_REGION), exact)

    def error(self, values: Array) -> float:
        """The maximum error over the range of u."""
        return float(np.abs(values - self.exact).max() / np.ptp(self.exact))
