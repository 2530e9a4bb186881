"""Problems of other kinds than the shipped ones, and how the search begins and ends."""

import numpy as np
import pytest

import dcsnn
from dcsnn.adaptive import SolveSettings, solve_problem
from dcsnn.progress import Stop
from tests.solve.cases import CUBE, DISC, SQUARE, true_error, two_regions

WALLS = {
    "cold": {"where": "nx < -0.5", "dirichlet": 0},
    "hot": {"where": "nx > 0.5", "dirichlet": 1},
}
DRIVEN = {**WALLS, "rest": {"neumann": 0}}


def manufactured(inner, outer, **rest):
    return two_regions(inner, outer, manufactured=True, **rest)


def rod(beta):
    field = f"300 - x*(1 - (0.4/r)^2*({beta} - 1)/({beta} + 1))"
    inner = {"beta": beta, "exact": f"300 - 2*x/({beta} + 1)"}
    return two_regions(inner, {"beta": 1, "exact": field}, boundary={"far": {"dirichlet": field}})


def one_region(domain, exact, **boundary):
    regions = {"outside": {"beta": 1, "exact": exact}}
    parts = {**boundary, "rest": {"dirichlet": exact}}
    return dcsnn.Problem({"domain": domain}, {"regions": regions, "boundary": parts})


PROBLEMS = {
    "good conductor": lambda: rod(1e6),
    "good insulator": lambda: rod(1e-6),
    "floating conductor with a source": lambda: manufactured(
        {"beta": 1e6, "exact": "exp(x + y)"}, {"beta": 1, "exact": "sin(x)*sin(y)"}
    ),
    "waves": lambda: manufactured(
        {"beta": 3, "exact": "cos(9*x)*y"}, {"beta": 1, "exact": "sin(4*pi*x)*sin(3*pi*y)"}
    ),
    "narrow source": lambda: manufactured(
        {"beta": 3, "exact": "x*y"}, {"beta": 1, "exact": "exp(-150*((x - 0.6)^2 + (y - 0.5)^2))"}
    ),
    "screened layer": lambda: manufactured(
        {"beta": 5, "exact": "x"}, {"beta": 1, "reaction": 900, "exact": "exp(30*(x - 1))"}
    ),
    "constant tensor": lambda: manufactured(
        {"beta": 2, "exact": "x*y"},
        {"beta": [[4, 1], [1, 1]], "exact": "log(x^2 - 2*x*y + 4*y^2)"},
    ),
    "robin and resistance": lambda: manufactured(
        {"beta": 50, "exact": "cos(x + y)"},
        {"beta": "2 + x", "exact": "x/r^2"},
        interfaces={"gap": {"between": ["outside", "core"], "resistance": "10 + x"}},
        boundary={"air": {"robin": {"h": 0.01, "ambient": "exact"}}},
    ),
    "both sides of a thin layer": lambda: manufactured(
        {"beta": 0.01, "exact": "y*x"},
        {"beta": 1, "exact": "sign(x)*exp(y)"},
        shape={"shape": "box", "lower": [-0.01, -2], "upper": [0.01, 2]},
    ),
    "slanted sandwich in 3D": lambda: manufactured(
        {"beta": 0.01, "exact": "x*y"},
        {"beta": 1, "exact": "sign(3*x + z)*(1 + y*z)"},
        shape={
            "shape": "intersection",
            "of": [
                {"shape": "halfspace", "point": [0.01, 0, 0], "normal": [3, 0, 1]},
                {"shape": "halfspace", "point": [-0.01, 0, 0], "normal": [-3, 0, -1]},
            ],
        },
        domain=CUBE,
    ),
    "hollow shell": lambda: manufactured(
        {"beta": 50, "exact": "x/r^2"},
        {"beta": 1, "exact": "sign(r - 0.5)*x*y + sin(y)"},
        shape={"shape": "difference", "of": [{**DISC, "radius": 0.501}, {**DISC, "radius": 0.499}]},
    ),
    "re-entrant corner": lambda: one_region(
        {"shape": "polygon", "vertices": [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]},
        "r^(2/3)*sin(2/3*(atan2(-x - y, y - x) + 3*pi/4))",
    ),
    "condition changes along an edge": lambda: one_region(
        {"shape": "box", "lower": [-1, 0], "upper": [1, 1]},
        "sqrt(r)*sin(atan2(abs(y), x)/2)",
        slit={"where": "ny < -0.5 and x < 0", "neumann": 0},
    ),
    "front in 1D": lambda: manufactured(
        {"beta": "1 + x", "exact": "sin(20*x)"},
        {"beta": 1, "reaction": 900, "exact": "exp(-30*x) + tanh(50*(x - 0.8))"},
        shape={"shape": "box", "lower": [0.3], "upper": [0.5]},
        domain={"shape": "box", "lower": [0], "upper": [1]},
    ),
    "fit": lambda: two_regions({"fit": "exp(x*y)"}, {"fit": "log(r)"}),
    "sphere in a field": lambda: manufactured(
        {"beta": 10, "exact": "-z/4"},
        {"beta": 1, "exact": "-z*(1 - 0.75*(0.5/r)^3)"},
        shape={"shape": "ball", "center": [0, 0, 0], "radius": 0.5},
        domain=CUBE,
    ),
    "ten dimensions": lambda: manufactured(
        {"beta": 1, "exact": "exp((x1 + x2 - x5 + x9)/2)"},
        {"beta": 10, "exact": "r^2 + sin(x3 + x4)"},
        shape={"shape": "ball", "center": [0] * 10, "radius": 0.8},
        domain={"shape": "ball", "center": [0] * 10, "radius": 1},
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_meets_the_tolerance_with_a_true_estimate(name):
    solution = dcsnn.solve(PROBLEMS[name](), max_seconds=120)
    error = true_error(solution)
    assert error <= 1e-6
    assert error / 10 <= solution.estimated_error <= 1e-6


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-8])
def test_the_estimate_is_near_the_error_of_a_far_better_solution(tolerance):
    flower = {"shape": "polar", "center": [0, 0], "radius": "0.5 + 0.1*cos(3*theta)"}
    problem = two_regions({"beta": 20}, {"beta": 1}, shape=flower, boundary=DRIVEN)
    rough, fine = (dcsnn.solve(problem, tolerance=t) for t in (tolerance, 1e-10))
    x = problem.geometry.interior(20_000, np.random.default_rng(0))
    assert 0.3 < rough.estimated_error / np.abs(rough(x) - fine(x)).max() < 300


def test_pure_neumann_gets_a_zero_mean():
    solution = dcsnn.solve(
        manufactured(
            {"beta": 10, "exact": "x + 7"},
            {"beta": 1, "exact": "x*y + 7"},
            boundary={"all": {"neumann": "exact"}},
        )
    )
    assert solution([[0.1, 0.2], [0.8, 0.5]]) == pytest.approx([0.1, 0.4], abs=1e-7)


@pytest.mark.parametrize("value", [0, 300])
def test_a_constant_field_has_no_range_yet_is_solved(value):
    solution = dcsnn.solve(
        two_regions({"beta": 5}, {"beta": 1}, boundary={"all": {"dirichlet": value}})
    )
    assert solution.info["status"] == "finished"
    assert solution([[0, 0], [0.9, 0.9]]) == pytest.approx([value] * 2, abs=1e-9)


def test_a_step_in_the_data_is_a_miss_with_a_good_field_elsewhere():
    boundary = {"lid": {"where": "ny > 0.5", "dirichlet": 1}, "rest": {"dirichlet": 0}}
    lid = dcsnn.Problem(
        {"domain": SQUARE}, {"regions": {"outside": {"beta": 1}}, "boundary": boundary}
    )
    with pytest.warns(RuntimeWarning, match="on the boundary of outside"):
        solution = dcsnn.solve(lid)
    assert np.abs(solution.info["trouble_point"]) == pytest.approx([1, 1], abs=1e-3)
    assert solution([0, 0]) == pytest.approx(0.25, abs=1e-7)  # by symmetry


def test_a_tolerance_below_rounding_is_missed():
    with pytest.warns(RuntimeWarning, match="double precision"):
        solution = dcsnn.solve(rod(10), tolerance=1e-18)
    assert true_error(solution) < 1e-11


def test_no_time_still_gives_a_result():
    with pytest.warns(RuntimeWarning, match="max_seconds"):
        solution = dcsnn.solve(PROBLEMS["waves"](), max_seconds=1e-6)
    assert solution.info["iterations"] == 1
    assert solution.estimated_error >= true_error(solution) / 10


def test_the_seed_fixes_the_numbers():
    first, again, other = (dcsnn.solve(PROBLEMS["fit"](), seed=seed) for seed in (0, 0, 1))
    assert np.array_equal(first.network.flat(), again.network.flat())
    assert not np.array_equal(first.network.flat(), other.network.flat())


def test_a_callback_can_stop_the_search():
    def stop(progress):
        assert np.isfinite(progress.best()([0, 0]))
        raise Stop("interrupted", "asked to")

    outcome = solve_problem(PROBLEMS["waves"](), SolveSettings(), stop)
    assert (outcome.status, outcome.reason, len(outcome.history)) == ("interrupted", "asked to", 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tolerance": 0}, "tolerance: should be greater than 0"),
        ({"max_seconds": float("nan")}, "max_seconds: should be a finite number"),
        ({"problem": {"geometry": {}}}, "expected a file's path or a Problem"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dcsnn.InputError, match=message):
        dcsnn.solve(**{"problem": rod(2), **arguments})
