"""`dcsnn.solve` with default settings: its errors and estimates, and how its cost scales."""

import warnings
from typing import Any

import numpy as np

import dcsnn
from experiments.benchmarks.harness import Check, at_most, markdown, parser, report, timed
from experiments.configs import ROOT, problem_named
from experiments.problems import inclusions

_REFERENCES = {"inclusions": 1e-5, "square_inclusion": 1e-3}


def true_error(solution: dcsnn.Solution, name: str = "") -> float:
    """The maximum error over the range of u, against `exact` or else a finite element solution."""
    if name in _REFERENCES:
        path = ROOT / "tests" / "fixtures" / "fem" / f"{name}.csv"
        table = np.loadtxt(path, delimiter=",", skiprows=3)
        return float(np.abs(solution(table[:, :2]) - table[:, 2]).max() / np.ptp(table[:, 2]))
    problem, rng, errors, values = solution.problem, np.random.default_rng(2024), [], []
    for region in range(len(problem.geometry.names)):
        borders = [patch.sample(500, rng).x for patch in problem.geometry.borders(region)]
        x = np.vstack([problem.geometry.interior(5000, rng, region), *borders])
        values.append(problem.exact(region, x))
        errors.append(solution.network.values(x, region) - values[-1])
    return float(np.abs(np.concatenate(errors)).max() / np.ptp(np.concatenate(values)))


def balls(dim: int) -> dcsnn.Problem:
    """A ball in a ball, with fields that vary along every axis."""

    def along(sign: int) -> str:
        return f"({' + '.join(f'({sign**k})*x{k + 1}' for k in range(dim))})/sqrt({dim})"

    def ball(radius: float) -> dict[str, Any]:
        return {"shape": "ball", "center": [0] * dim, "radius": radius}

    regions = {
        "core": {"beta": 1, "exact": f"exp({along(1)})"},
        "outside": {"beta": 10, "exact": f"sin(2*{along(-1)}) + x1*cos(x2)"},
    }
    geometry = {"domain": ball(1), "regions": {"core": ball(0.8)}}
    return dcsnn.Problem(geometry, {"manufactured": True, "regions": regions})


def row(label: str, problem: dcsnn.Problem, **settings: Any) -> tuple[list[Any], float, float]:
    """One solve as a line of a table, its error and its estimate."""
    seconds, solution = timed(lambda: dcsnn.solve(problem, **settings))
    error, estimate = true_error(solution, label), solution.info["estimated_error"]
    figures = [f"{error:.0e}", f"{estimate:.0e}", solution.info["n_parameters"], f"{seconds:.2g}"]
    return [label, solution.info["status"], *figures], error, estimate


def main() -> None:
    arguments = parser(__doc__).parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # a miss shows in the table
    dcsnn.solve(problem_named("dielectric_cylinder"))
    budget = {"max_seconds": 1 if arguments.quick else 60}
    files = sorted(path.stem for path in (ROOT / "examples" / "problems").glob("*.yaml"))
    tables: dict[str, list[list[Any]]] = {"1e-6": [], "1e-9": [], "dimension": []}
    checks: list[Check] = []
    ratios = []
    for name in [*files, "example5"]:
        problem = problem_named(name)
        strict = problem.dim == 2 and name not in (*_REFERENCES, "checkerboard")
        for tolerance in ("1e-6", "1e-9")[: 1 + strict]:
            line, error, estimate = row(name, problem, tolerance=float(tolerance), **budget)
            tables[tolerance].append(line)
            ratios.append(estimate / error)
            if name != "checkerboard":
                bound = _REFERENCES.get(name, float(tolerance))
                checks.append(at_most(f"{name} at {tolerance}: error", error, bound))
    checks.append(at_most("error over estimate, at worst", 1 / min(ratios), 10))
    for dim in (2, 4) if arguments.quick else (2, 3, 4, 6, 10, 20):
        tables["dimension"].append(row(f"{dim}D", balls(dim), **budget)[0])

    seconds = {}
    for count in (2, 4) if arguments.quick else (10, 100):
        problems = [dcsnn.Problem(**inclusions(count, seed)) for seed in range(3)]
        runs = [timed(lambda problem=problem: dcsnn.solve(problem)) for problem in problems]
        seconds[count] = float(np.median([run[0] for run in runs]))
        estimate = max(run[1].info["estimated_error"] for run in runs)
        checks.append(
            at_most(f"{count} inclusions, in {seconds[count]:.2g} s: estimate", estimate, 1e-6)
        )
    few, many = seconds
    checks.append(
        at_most(f"time for {many} inclusions over {few}", seconds[many] / seconds[few], 30)
    )

    for title, lines in tables.items():
        print(
            markdown((title, "status", "error", "estimate", "parameters", "seconds"), lines), "\n"
        )
    report("solve", checks, arguments.out, tables)


if __name__ == "__main__":
    main()
