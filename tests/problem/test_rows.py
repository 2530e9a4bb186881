"""The exact solution of each problem satisfies its rows."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.geometry import EXTERIOR
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.problem import Problem
from dcsnn.storage import load_tree, save_tree

EXAMPLES = Path(__file__).parents[2] / "examples" / "problems"
WITH_EXACT = [path for path in sorted(EXAMPLES.glob("*.yaml")) if "exact:" in path.read_text()]
DISC = {
    "domain": {"shape": "box", "lower": [-1, -1], "upper": [1, 1]},
    "regions": {"disc": {"shape": "ball", "center": [0.1, 0], "radius": 0.5}},
}


def all_rows(problem):
    """Rows of every kind, those of each interface from both sides."""
    geometry, rng = problem.geometry, np.random.default_rng(0)
    regions = range(len(geometry.names))
    rows = [problem.interior_rows(k, geometry.interior(20, rng, k)) for k in regions]
    for patch in geometry.patches:
        x, normal, _ = patch.sample(20, rng)
        if patch.outer == EXTERIOR:
            rows += problem.boundary_rows(patch.inner, x, normal)
        else:
            rows += problem.interface_rows(patch.inner, patch.outer, x, normal)
            rows += problem.interface_rows(patch.outer, patch.inner, x, -normal)
    return rows


def assert_satisfied(problem, tolerance):
    """Differentiates `exact` numerically, so apart from the symbolic derivatives in the rows."""
    axes, length = range(problem.dim), problem.geometry.diameter
    for rows in all_rows(problem):
        terms = [-rows.target]
        for side in rows.sides:
            u = Formula.from_function(
                lambda x, k=side.region: problem.exact(k, x), problem.dim, length, "u"
            )
            if side.a is not None:
                terms.append(side.a * u(rows.x))
            if side.b is not None:
                terms += [side.b[:, i] * u.derivative(i)(rows.x) for i in axes]
            if side.A is not None:
                A = side.A if side.A.ndim == 3 else side.A[:, None, None] * np.eye(problem.dim)
                terms += [
                    A[:, i, j] * u.derivative(i).derivative(j)(rows.x) for i in axes for j in axes
                ]
                terms += [sign * np.abs(A).max() * u(rows.x) / length**2 for sign in (1, -1)]
        assert np.abs(np.sum(terms, axis=0)).max() <= tolerance * (1 + np.abs(terms).max())


def assert_same_rows(first, second, tolerance):
    for one, other in zip(all_rows(first), all_rows(second), strict=True):
        assert one.kind == other.kind
        np.testing.assert_allclose(one.target, other.target, tolerance, tolerance)
        for mine, theirs in zip(one.sides, other.sides, strict=True):
            for name in "abA":
                a, b = (0 if c is None else c for c in (getattr(mine, name), getattr(theirs, name)))
                np.testing.assert_allclose(a, b, tolerance, tolerance)


@pytest.mark.parametrize("path", WITH_EXACT, ids=lambda path: path.stem)
def test_examples(path, tmp_path):
    problem = Problem.from_file(path)
    problem.check()
    assert problem.has_exact
    assert_satisfied(problem, 1e-7)
    save_tree(tmp_path / "p.npz", problem.to_spec(), "problem", 1)
    assert_same_rows(problem, Problem.from_spec(load_tree(tmp_path / "p.npz", "problem", 1)), 0)


def test_exact_reaches_no_row_unless_manufactured():
    spec = read_yaml(EXAMPLES / "insulated_wire.yaml")
    problem = Problem.from_spec(spec)
    for region in spec["problem"]["regions"].values():
        del region["exact"]
    assert not Problem.from_spec(spec).has_exact
    assert_same_rows(problem, Problem.from_spec(spec), 0)


def everything(beta, tensor, inner, outer, resistance, where):
    regions = {
        "disc": {"beta": tensor, "exact": inner, "reaction": 2},
        "outside": {"beta": beta, "exact": outer},
    }
    interfaces = {"skin": {"between": ["outside", "disc"], "resistance": resistance}}
    boundary = {
        "left": {"where": where, "robin": {"h": "2 + y", "ambient": "exact"}},
        "top": {"where": "y == 1", "neumann": "exact"},
        "rest": {"dirichlet": "exact"},
    }
    problem = {"regions": regions, "interfaces": interfaces, "boundary": boundary}
    return Problem(geometry=DISC, problem={"manufactured": True, **problem})


def from_formulas():
    tensor = [["2 + x^2", "x*y"], ["x*y", 3]]
    return everything("1 + r^2", tensor, "exp(x)*y", "sin(x + 2*y)", "2 + nx", "nx < -0.5")


def from_callables():
    def tensor(p):
        x, y = p.T
        return np.array([[2 + x**2, x * y], [x * y, 3 + 0 * x]]).transpose(2, 0, 1)

    return everything(
        lambda x: 1 + (x**2).sum(axis=1),
        tensor,
        lambda x: np.exp(x[:, 0]) * x[:, 1],
        lambda x: np.sin(x[:, 0] + 2 * x[:, 1]),
        lambda x, normal: 2 + normal[:, 0],
        lambda x, normal: normal[:, 0] < -0.5,
    )


def test_every_kind_of_manufactured_data():
    problem = from_formulas()
    assert {"robin", "neumann", "dirichlet"} < {rows.kind for rows in all_rows(problem)}
    assert_satisfied(problem, 1e-8)
    assert_same_rows(problem, pickle.loads(pickle.dumps(problem)), 0)


def test_callables_give_the_rows_of_formulas():
    problem = from_callables()
    problem.check()
    assert problem.constants_of(0) == (None, 2, None)
    assert_same_rows(problem, from_formulas(), 1e-8)


def test_a_saved_callable_leaves_a_mark_that_says_so():
    problem = Problem.from_spec(from_callables().to_spec())
    assert not problem.has_exact
    with pytest.raises(InputError, match=r"outside\.beta: was a Python function"):
        problem.beta(1, np.zeros((1, 2)))


def test_the_normal_in_a_jump_runs_as_between_says():
    interfaces = {"skin": {"between": ["outside", "disc"], "jump": "3 + nx", "flux_jump": "nx"}}
    regions = {"disc": {"beta": 1}, "outside": {"beta": 1}}
    problem = Problem(DISC, {"regions": regions, "interfaces": interfaces})
    jump, flux = problem.interface_rows(0, 1, np.array([[0.6, 0.0]]), np.array([[1.0, 0.0]]))
    assert [(side.region, side.a[0]) for side in jump.sides] == [(0, -1), (1, 1)]
    assert (jump.target[0], flux.target[0]) == (-2, -1)
    assert (problem.interface_name(0, 1), problem.interface_sides(0, 1)) == ("skin", (1, 0))


def test_constants_see_through_manufactured_data():
    regions = {"disc": {"beta": 2, "exact": "r^2"}, "outside": {"beta": 3, "exact": "x + log(r)"}}
    problem = Problem(DISC, {"manufactured": True, "regions": regions})
    assert [problem.constants_of(k) for k in (0, 1)] == [(2, 0, 8), (3, 0, 0)]


def test_a_fit():
    problem = Problem(DISC, {"regions": {"disc": {"fit": "x"}, "outside": {"fit": 2}}})
    problem.check()
    rows = problem.interior_rows(0, np.array([[0.25, 0.0]]))
    assert (rows.kind, rows.target[0], rows.sides[0].a[0]) == ("fit", 0.25, 1)
    assert (problem.is_fit, problem.has_exact, problem.floating) == (True, True, False)


def test_letter_case_accents_and_the_order_of_constants_do_not_matter():
    geometry = DISC | {"regions": {"âme en cuivre": DISC["regions"]["disc"]}}
    regions = {"A\u0302me en cuivre": {"Beta": "k"}, "Outside": {"BETA": "1D0"}}
    problem = Problem(geometry, {"Constants": {"k": "2*m", "m": 4}, "Regions": regions})
    assert [problem.constants_of(k).beta for k in (0, 1)] == [8, 1]
