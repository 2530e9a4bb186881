"""Our immersed interface baseline on Example 1, beside the figures in the paper's tables.

The error is the paper's: the maximum over the grid's nodes, not divided by the range of u.
"""

import numpy as np

from dcsnn.problem import Problem
from experiments.baselines.iim.solver import GridSolution, solve
from experiments.benchmarks.harness import Check, at_least, parser, report
from experiments.cases import spec_of

# Cells a side: the unknowns and the maximum error, as published.
PUBLISHED_2D = {128: (16_512, 7.719e-5), 256: (65_792, 8.347e-6)}
PUBLISHED_3D = {128: (2_201_776, 9.380e-4), 256: (17_194_216, 2.890e-4)}


def nodal_error(problem: Problem, solution: GridSolution) -> float:
    """The maximum error over the nodes."""
    inner, outer = (problem.exact(region, solution.grid.x) for region in (0, 1))
    return float(np.abs(solution.u - np.where(solution.is_outside, outer, inner)).max())


def main() -> None:
    args = parser(__doc__).parse_args()
    problem, checks, errors = Problem(**spec_of("example1")), [], {}
    for cells in (64, 128) if args.quick else (64, 128, 256, 512, 1024):
        solution = solve(problem, cells)
        errors[cells] = nodal_error(problem, solution)
        paper = _published(*PUBLISHED_2D[cells]) if cells in PUBLISHED_2D else ""
        measured = f"{errors[cells]:.3e}, {solution.unknowns:,} unknowns"
        checks.append(Check(f"Example 1, {cells} cells a side", paper, measured))
    order = -np.polyfit(np.log(list(errors)), np.log(list(errors.values())), 1)[0]
    checks.append(at_least("Example 1, order of convergence", order, 1.8))
    for cells, figures in PUBLISHED_3D.items():
        checks.append(
            Check(f"Example 4 (3D), {cells} cells a side", _published(*figures), "not run")
        )
    report("iim", checks, args.out, errors)


def _published(unknowns: int, error: float) -> str:
    return f"paper: {error:.3e}, {unknowns:,} unknowns"


if __name__ == "__main__":
    main()
