"""Converged solutions of the example problems that have no exact one, as fixtures for the tests.

    python -m experiments.baselines.fem.references

Each is solved twice, on different meshes and with different orders. The finer solution is stored,
and the largest difference between the two, over the range of u, heads the file as its accuracy.
"""

from pathlib import Path

import ngsolve as ng
import numpy as np

from dcsnn.arrays import Array
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.problem import Problem
from experiments.baselines.fem.solver import Equation, Settings, solve
from experiments.configs import ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "fem"
SETTINGS = {
    "inclusions": (Settings(9, 0.04, 2.5), Settings(11, 0.03, 3.5)),
    "square_inclusion": (
        Settings(10, 0.1, corner_layers=10),
        Settings(12, 0.07, corner_layers=13),
    ),
}


def between_walls(path: Path) -> Equation:
    """A file's materials in the unit square: u is 0 on the left and 1 on the right."""
    spec = read_yaml(path)
    beta = {name: region["beta"] for name, region in spec["problem"]["regions"].items()}
    return Equation(spec["geometry"], beta, dirichlet=ng.x, fixed="left|right")


def reference_points(problem: Problem) -> Array:
    """1,500 points in the domain, and 500 on its interfaces and boundary, where errors peak."""
    geometry, rng = problem.geometry, np.random.default_rng(0)
    total = sum(patch.measure for patch in geometry.patches)
    edges = [patch.sample(round(500 * patch.measure / total), rng).x for patch in geometry.patches]
    return np.vstack([geometry.interior(1500, rng), *edges]).round(9)


def main() -> None:
    for name, pair in SETTINGS.items():
        path = ROOT / "examples" / "problems" / f"{name}.yaml"
        x = reference_points(Problem.from_file(path))
        fields = [solve(between_walls(path), settings) for settings in pair]
        coarse, fine = (field.at(x)[0] for field in fields)
        gap = np.abs(fine - coarse).max() / np.ptp(fine)
        note = (
            f"# {name}.yaml by NGSolve {ng.__version__}, order {pair[1].order}, "
            f"{fields[1].unknowns} unknowns; differs by {gap:.1e} "
            f"from order {pair[0].order}, {fields[0].unknowns} unknowns"
        )
        header = f"{note}\n# Written by: python -m {__spec__.name}\nx,y,u"
        table = np.column_stack([x, fine])
        np.savetxt(FIXTURES / f"{name}.csv", table, "%.9f,%.9f,%.12f", header=header, comments="")
        print(note)


if __name__ == "__main__":
    main()
