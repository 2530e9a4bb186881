"""The shipped problems, with default settings and nothing tuned to any of them."""

from pathlib import Path

import numpy as np
import pytest

import dcsnn
from experiments.configs import problem_named
from tests.solve.cases import FOLDER, case, moved, true_error

PLANE = [
    "anisotropic",
    "contact_resistance",
    "dielectric_cylinder",
    "four_regions",
    "insulated_wire",
    "layered_wall",
    "plate_with_hole",
    "variable_coefficient",
]


def assert_meets(solution, tolerance, graded=None):
    error = true_error(solution, graded)
    assert solution.info["status"] == "finished"
    assert error <= tolerance
    assert error / 10 <= solution.estimated_error <= tolerance


@pytest.mark.parametrize("name", [*PLANE, "born_ion", "long_rod"])
def test_default_tolerance(name):
    assert_meets(dcsnn.solve(FOLDER / f"{name}.yaml"), 1e-6)


@pytest.mark.parametrize("name", PLANE)
def test_nine_digits(name):
    assert_meets(dcsnn.solve(FOLDER / f"{name}.yaml", tolerance=1e-9), 1e-9)


@pytest.mark.parametrize("name", PLANE)
@pytest.mark.parametrize(
    ("scale", "angle", "shift"), [(1e-6, 0.7, (3e-6, -2e-6)), (2e3, 2.1, (5e4, 1e4))]
)
def test_moved_rotated_and_rescaled(name, scale, angle, shift):
    problem = dcsnn.Problem.from_spec(moved(case(name), scale, angle, shift))
    assert_meets(dcsnn.solve(problem, tolerance=1e-9), 1e-9)


@pytest.mark.parametrize("name", ["born_ion", "contact_resistance", "variable_coefficient"])
def test_exact_never_reaches_the_solver(name):
    blind = case(name)
    for region in blind["problem"]["regions"].values():
        del region["exact"]
    known, unknown = dcsnn.solve(FOLDER / f"{name}.yaml"), dcsnn.solve(dcsnn.Problem(**blind))
    assert np.array_equal(known.network.flat(), unknown.network.flat())
    assert known.estimated_error == unknown.estimated_error


def test_checkerboard_admits_its_miss_and_finds_the_centre():
    with pytest.warns(RuntimeWarning, match="missed the tolerance.*The trouble lies"):
        solution = dcsnn.solve(FOLDER / "checkerboard.yaml", max_seconds=4)
    assert solution.info["status"] == "missed_tolerance"
    assert solution.estimated_error >= true_error(solution) / 10
    assert np.linalg.norm(solution.info["trouble_point"]) < 0.1


@pytest.mark.parametrize("name", ["inclusions", "square_inclusion"])
def test_agrees_with_finite_elements(name):
    table = Path(__file__).parents[1] / "fixtures" / "fem" / f"{name}.csv"
    reference = np.loadtxt(table, delimiter=",", skiprows=3)
    solution = dcsnn.solve(FOLDER / f"{name}.yaml")
    error = np.abs(solution(reference[:, :2]) - reference[:, 2]).max() / np.ptp(reference[:, 2])
    assert error <= 1e-6
    assert error / 10 <= solution.estimated_error


@pytest.mark.parametrize("name", ["example1", "example2", "example3", "example4"])
def test_the_papers_examples(name):
    assert_meets(dcsnn.solve(problem_named(name)), 1e-6)


def test_example_5_learns_the_outer_solution():
    solution = dcsnn.solve(problem_named("example5"), max_seconds=600)
    assert_meets(solution, 1e-6)
    x = solution.problem.geometry.interior(2000, np.random.default_rng(1), 1)
    outer = solution.problem.exact(1, x)
    assert np.abs(solution(x) - outer).max() < 0.02 * np.abs(outer).max()
