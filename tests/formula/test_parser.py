"""What formulas mean, and how bad ones are refused."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING

POINT = np.array([[3.0, -4.0]])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-x^2", -9),
        ("2^3^2", 512),
        ("2**-1 * x", 1.5),
        ("x/2/3", 0.5),
        ("x - -y", -1),
        ("x1*x2 + r", -7),
        ("(y^2)^0.5", 4),
        ("y^3 + y^-2", -63.9375),
        ("x^y", 3.0**-4),
        ("1D-3 + -.5 + 1.e1", 9.501),
        ("\N{MINUS SIGN}2·x²", -18),
        ("SIN(Pi/2) + ln(e)", 2),
        ("max(x, y, 7) + min(x, y) + abs(y)", 7),
        ("atan2(y, x)", np.arctan2(-4, 3)),
        ("hypot(x, y) + mod(y, x)", 7),
        ("κ*sign(y)", -2),
        ("nx + n2", 1.4),
    ],
)
def test_value(text, value):
    assert Formula(text, 2, {"κ": 2})(POINT, np.array([[0.6, 0.8]])) == pytest.approx([value])


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("x > 0 and y > 0", False),
        ("x > 0 or y > 0 and r < 1", True),
        ("not x < 0", True),
        ("0 < x <= 3 < r", True),
        ("(x < 0 or y < 0) AND (x + 1)*2 == 8", True),
        ("x*0.1 == 0.3", True),
        ("x != 3", False),
        ("x >= 3.000001", False),
    ],
)
def test_condition(text, holds):
    assert Formula(text, 2, condition=True)(POINT).tolist() == [holds]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", r"write 2\*x"),
        ("2(x + 1)", "operator is missing"),
        ("x(1 + y)", "x is not a function"),
        ("kapa*x", "unknown name kapa; did you mean kappa"),
        ("X", "did you mean x"),
        ("sinn(x)", "did you mean sin"),
        ("sin", "is a function"),
        ("z", "dimension 2"),
        ("1,5", "decimals with a point"),
        ("(x + 1", "never closed"),
        ("x +", "missing after"),
        ("", "empty"),
        ("atan2(x)", "takes 2 arguments"),
        ("x < 1", "not a number"),
        ("9^9^9^9", "not finite"),
        ("1/(x - x)", "not finite"),
        ("sqrt(-1)", "not finite"),
        ("1e999*x", "not finite"),
        ("__import__('os').getcwd()", "unknown function"),
        ("x.real", "unexpected"),
        ("(" * 1000 + "x" + ")" * 1000, f"limit of {MAX_FORMULA_NESTING}"),
        ("x^" * 1000 + "x", "nested deeper"),
        ("x+" * MAX_FORMULA_LENGTH + "x", "limit on its length"),
        (None, "empty value"),
        (True, "expected a number"),
        (float("nan"), "not finite"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusal_names_place_and_cause(text, message):
    with pytest.raises(InputError, match=f"^wall.yaml: rhs: .*{message}"):
        Formula(text, 2, {"kappa": 1}, "wall.yaml: rhs")


def test_formulas_at_the_limits_are_differentiated_twice():
    deep = Formula("sin(" * MAX_FORMULA_NESTING + "x" + ")" * MAX_FORMULA_NESTING, 1)
    assert deep.derivative(0).derivative(0)(np.zeros((1, 1))) == [0]
    k = np.arange(1.0, 301)
    long = Formula("*".join(f"(1 + x/{i:g})" for i in k), 1).derivative(0).derivative(0)
    assert long(np.zeros((1, 1))) == pytest.approx((1 / k).sum() ** 2 - (1 / k**2).sum())


def test_a_far_origin_keeps_its_digits():
    assert Formula("(x - 1e9)/3", 1)(np.array([[1e9 + 0.75]])) == [0.25]


def test_results_are_new_arrays_of_any_length():
    x = np.arange(2_000_000.0)[:, None]
    assert not np.shares_memory(Formula("x", 1)(x), x)
    np.testing.assert_array_equal(Formula("2*x + 1", 1)(x), 2 * x[:, 0] + 1)
    assert Formula("x", 1)(x[:0]).shape == (0,)


def test_rounding_is_the_same_in_every_process_and_after_pickling():
    text, x = "sin(x)/3 + y*x/7 - exp(y)*cos(x) + r^0.3 + 0.1", [[0.31, 0.77], [0.2, 0.9]]
    here = pickle.loads(pickle.dumps(Formula(text, 2).derivative(0)))(np.array(x)).tolist()
    code = (
        "import numpy; from dcsnn.formula import Formula;"
        f"print(Formula({text!r}, 2).derivative(0)(numpy.array({x})).tolist())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == str(here)


PIECES = "x y r nx pi 0 1 2 .5 9 1e308 + - * / ^ ** ( ) , < == and not sin( log( max( pow( é ²"


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=9).map(" ".join) | st.text(max_size=9))
def test_any_text_is_evaluated_or_refused(text):
    try:
        formula = Formula(text, 2, where="here")
        formula = formula + formula.derivative(0).derivative(1).simplified()
    except InputError as error:
        assert str(error).startswith("here: ")
    else:
        assert formula(POINT, POINT).shape == (1,)
