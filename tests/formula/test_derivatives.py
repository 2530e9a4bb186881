"""Symbolic and numerical derivatives, against automatic differentiation and each other."""

import numpy as np
import pytest
import torch
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dcsnn.formula import Formula
from dcsnn.formula.functions import FUNCTIONS

X = np.random.default_rng(0).uniform(0.2, 0.9, (6, 2))


def laplacian(formula):
    parts = [formula.derivative(axis).derivative(axis) for axis in range(formula.dim)]
    return sum(parts[1:], parts[0])


def leaf(text, function):
    return st.just((text, function))


def combined(children):
    unary = {
        "sin({})": torch.sin,
        "-({})": torch.neg,
        "({})^2": torch.square,
        "({})^3": lambda u: u**3,
        "exp(tanh({}))": lambda u: u.tanh().exp(),
        "sqrt(1 + ({})^2)": lambda u: (1 + u**2).sqrt(),
        "(2 + cos({}))^-1.3": lambda u: (2 + u.cos()) ** -1.3,
    }
    binary = {
        "{} + {}": torch.add,
        "{} - ({})": torch.sub,
        "({})*({})": torch.mul,
        "({})/(2 + sin({}))": lambda a, b: a / (2 + b.sin()),
    }

    def call(rule, *args):
        return rule[0].format(*[a[0] for a in args]), lambda x: rule[1](*[a[1](x) for a in args])

    return st.builds(call, st.sampled_from(list(unary.items())), children) | st.builds(
        call, st.sampled_from(list(binary.items())), children, children
    )


LEAVES = (
    leaf("x", lambda x: x[:, 0])
    | leaf("y", lambda x: x[:, 1])
    | leaf("r", lambda x: x.norm(dim=1))
    | leaf("0.7", lambda x: 0 * x[:, 0] + 0.7)
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.recursive(LEAVES, combined, max_leaves=8))
def test_random_expressions_match_autograd(expression):
    text, function = expression
    x = torch.tensor(X, requires_grad=True)
    expected, formula = function(x), Formula(text, 2)
    assume(expected.abs().max() < 1e3)
    for axis in (0, 1, 1):
        np.testing.assert_allclose(formula.simplified()(X), expected.detach(), 1e-8, 1e-8)
        total = expected.sum() + 0 * (x**4).sum()
        expected = torch.autograd.grad(total, x, create_graph=True)[0][:, axis]
        formula = formula.derivative(axis)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_rule_matches_numerical_derivatives(name):
    args = ["1.5 + x*y" if name == "acosh" else "x*y", "0.3 + y/7"][: FUNCTIONS[name].arity]
    symbolic = Formula(f"{name}({', '.join(args)})", 2)
    numerical = Formula.from_function(lambda x: symbolic(x), 2, 1.0, "f")
    for axis, tolerance in ((0, 1e-11), (1, 1e-8)):
        symbolic_next, numerical = symbolic.derivative(axis), numerical.derivative(axis)
        if axis:
            symbolic_next = symbolic.derivative(0).derivative(1)
        np.testing.assert_allclose(numerical(X), symbolic_next(X), atol=tolerance, rtol=tolerance)


@pytest.mark.parametrize(
    ("text", "length", "shift"),
    [
        ("exp(x)*sin(3*y)", 1, 0),
        ("sin(16*pi*x)*cos(32*pi*y)", 1, 0),
        ("exp(-2000*(x - 0.5)^2) + y", 1, 0),
        ("log(x)*sqrt(y)", 5, 0),
        ("300 + sin(x*1e6)*y*1e6", 1e-6, 0),
        ("cos(x - 1e6)*(y - 1e6)^2", 1, 1e6),
    ],
)
def test_numerical_derivatives_find_their_own_step(text, length, shift):
    symbolic = Formula(text, 2)
    numerical = Formula.from_function(lambda x: symbolic(x), 2, length, "f")
    x = shift + min(length, 1) * np.random.default_rng(1).uniform(0.01, 1, (300, 2))
    for derive, tolerance in ((lambda f: f.derivative(0), 1e-10), (laplacian, 1e-7)):
        expected = derive(symbolic)(x)
        assert np.abs(derive(numerical)(x) - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(
    ("text", "curvature"),
    [("r^2", 2), ("exp(r^2)", 2), ("r*r*(1 + r^4)", 2), ("cos(r)", -1), ("r^3 + r*sin(r)", 2)],
)
def test_smooth_functions_of_r_have_derivatives_at_the_origin(text, curvature, dim):
    formula, origin = Formula(text, dim), np.zeros((1, dim))
    assert formula.derivative(0)(origin) == pytest.approx([0])
    assert laplacian(formula)(origin) == pytest.approx([curvature * dim])


def test_a_cone_has_no_derivative_at_its_tip():
    assert np.isnan(Formula("r", 2).derivative(0)(np.zeros((1, 2))))


@pytest.mark.parametrize(
    ("text", "dim", "value"),
    [
        ("pi - 3*r^2", 2, -12),
        ("exp(x)*sin(y)", 2, 0),
        ("r^2 + log(2*r)", 2, 4),
        ("-x*(1 - (0.4/r)^2*9/11)", 2, 0),
        ("log(hypot(x - 1, y - 0.3))", 2, 0),
        ("r^0.1*cos(0.1*atan2(y, x))", 2, 0),
        ("1/r + x/r^3", 3, 0),
        ("log(r)", 3, None),
        ("r^2 + 1e-9*x^3", 2, None),
        ("r^2 + exp(-1e6*r^2)", 2, None),
    ],
)
def test_constant_laplacians_are_recognised(text, dim, value):
    assert laplacian(Formula(text, dim)).simplified().constant == value


def test_a_formula_in_theta_alone():
    radius, t = Formula("a + sin(5*θ)/7", 0, {"a": 1}, "", ("theta",)), np.linspace(0, 6, 9)
    np.testing.assert_allclose(radius.derivative("theta")(None, theta=t), 5 / 7 * np.cos(5 * t))
    assert Formula(2, 0, variables=("theta",))(None, theta=t).tolist() == [2] * 9
