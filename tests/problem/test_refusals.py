"""Problems that make no sense are refused with file, key and cause; those that do are not."""

import numpy as np
import pytest

from dcsnn.errors import InputError
from dcsnn.problem import Problem


def ball(x, radius, dim=2):
    return {"shape": "ball", "center": [x] + [0] * (dim - 1), "radius": radius}


def checked(dim=2, values=True, **changes):
    """Two balls in a box. Each change replaces a key of `problem`, or updates a region."""
    domain = {"shape": "box", "lower": [-1] * dim, "upper": [1] * dim}
    geometry = {
        "domain": domain,
        "regions": {"glass": ball(0, 0.4, dim), "air": ball(0.7, 0.1, dim)},
    }
    regions = {name: {"beta": 1} | changes.pop(name, {}) for name in ("glass", "air", "outside")}
    spec = {"regions": regions, "boundary": {"walls": {"dirichlet": 0}}} | changes
    problem = Problem.from_spec({"geometry": geometry, "problem": spec}, "wall.yaml")
    problem.check(values)
    return problem


def between(*names, **data):
    return {"interfaces": {"skin": {"between": list(names), **data}}}


def boundary(**parts):
    return {"boundary": parts}


INSULATED = boundary(walls={"neumann": 0})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions": {"glas": {"beta": 1}}}, "glas: no such region; geometry defines glass, air"),
        ({"regions": {"glass": {"beta": 1}}}, "regions.air: is missing"),
        ({"regions": {"glass": {}}}, "glass.beta: is required"),
        ({"boundry": {}}, "boundry: no such key; did you mean boundary"),
        ({"_target_": "os.getcwd"}, "_target_: no such key"),
        ({"glass": {"5": None}}, "decimals with a point"),
        ({"glass": {"Beta": 2}}, "duplicate key beta"),
        ({"glass": {"rhs": "2x"}}, r"glass.rhs: .*2\*x"),
        ({"glass": {"rhs": "z"}}, "glass.rhs: .*dimension 2"),
        ({"glass": {"rhs": "nx"}}, "glass.rhs: uses the normal"),
        ({"glass": {"rhs": "log(x)"}}, r"glass.rhs: not finite \(nan\) at the point \(-0"),
        ({"glass": {"rhs": "1/r"}}, r"glass.rhs: not finite \(inf\) at the point \(0, 0\)"),
        ({"outside": {"reaction": "1/(x - 0.9)^2"}}, r"reaction: not finite .* \(0.9, "),
        ({"glass": {"exact": "sqrt(x)"}}, "glass.exact: not finite"),
        ({"glass": {"beta": -1}}, "glass.beta: is -1 .* must be positive"),
        ({"glass": {"beta": "x + 0.3"}}, "glass.beta: is -0.* at the point"),
        ({"glass": {"beta": [[1, 2], [2, 1]]}}, "glass.beta: not positive definite"),
        ({"glass": {"beta": [[1, "x"], [0, 1]]}}, "glass.beta: .* not symmetric"),
        ({"glass": {"beta": np.eye(3)}}, "glass.beta: .*dimension 2"),
        ({"glass": {"rhs": lambda x: x}}, "glass.rhs: .*one real number per point"),
        ({"glass": {"rhs": lambda x, y: x}}, r"glass.rhs: .*write f\(x\)"),
        ({"glass": {"fit": 1}}, "glass.beta: a fit has no equation"),
        ({"manufactured": True}, "glass.exact: is required"),
        ({"manufactured": "maybe"}, "manufactured: expected true or false"),
        ({"constants": {"a": "b", "b": "2*a"}}, "in terms of itself"),
        ({"constants": {"r": 1}}, "constants.r: .*rename"),
        ({"constants": {"a": "x"}}, "constants.a: .*no meaning here"),
        (between("glass", "air"), "skin.between: glass and air do not touch"),
        (between("glass", "glass"), "twice"),
        (between("glass"), "expected two regions"),
        (between("glass", "outside", resistance=-1), "resistance: .*not be negative"),
        (between("glass", "outside", jump="log(x)"), "skin.jump: not finite"),
        (boundary(), "boundary: .*uncovered"),
        (boundary(a={"where": "x < 0.99", "dirichlet": 0}), "uncovered at the point"),
        (boundary(a={"where": "x > 5", "neumann": 1}, b={"dirichlet": 0}), "a.where: matches no"),
        (boundary(a={"dirichlet": 0}, b={"neumann": 1}), "b: matches nothing.*earlier parts"),
        (boundary(a={"where": "x", "dirichlet": 0}), "a.where: .*expected a condition"),
        (boundary(a={"dirichlet": 0, "neumann": 0}), "exactly one of"),
        (boundary(a={"dirichlet": "exact"}), "a.dirichlet: .*manufactured: true"),
        (boundary(a={"dirichlet": "1/x"}), r"a.dirichlet: not finite .* \(0, -?1\)"),
        (boundary(a={"robin": {"ambient": 1}}), "robin.h: is required"),
        (boundary(dirichlet=0), "belongs to a named part"),
        ({"glass": {"rhs": 1}} | INSULATED, "incompatible.* 0.502655 but .* to 0,"),
        (boundary(a={"neumann": "nx + 1e-4"}), "incompatible"),
        (between("air", "outside", flux_jump=1) | INSULATED, "incompatible"),
        ({"dim": 3, "glass": {"rhs": "x + 0.01"}} | INSULATED, "incompatible"),
    ],
)
def test_refusal(changes, message):
    with pytest.raises(InputError, match=f"^wall.yaml: problem.*{message}"):
        checked(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"outside": {"rhs": "1/r"}, "glass": {"rhs": "sin(x)/x"}},
        {"outside": {"rhs": "1/sqrt((x - 1)^2 + y^2)"}},
        boundary(spot={"where": "abs(x) < 1e-3 and y > 0", "dirichlet": 1}, rest={"neumann": 0}),
        boundary(a={"where": "x*x >= 1", "dirichlet": 1}, b={"where": "abs(y) == 1", "neumann": 0}),
        {"glass": {"reaction": 1, "rhs": 1}} | INSULATED,
    ],
)
def test_sound_problems_pass(changes):
    assert not checked(**changes).floating


@pytest.mark.parametrize(
    "changes",
    [
        {"glass": {"rhs": "1/0.16"}, "air": {"rhs": -100}} | INSULATED,
        {"glass": {"rhs": 1}} | between("outside", "glass", flux_jump=-0.2) | INSULATED,
        {"outside": {"rhs": "1e4/pi*exp(-1e4*((x + 0.7)^2 + y^2))"}}
        | boundary(a={"neumann": 1 / 8}),
        {"glass": {"rhs": "sign(x - 0.2) + (1/3 + sqrt(3)/(2*pi))"}} | INSULATED,
        boundary(a={"where": "abs(x) < 0.123", "neumann": 1}, b={"neumann": "-0.492/7.508"}),
        {"dim": 3, "glass": {"rhs": "exp(-400*r^2)"}} | boundary(a={"neumann": "(pi/400)^1.5/24"}),
        {"dim": 1, "glass": {"rhs": 1}} | boundary(a={"neumann": 0.4}),
    ],
)
def test_compatible_neumann_data_pass(changes):
    assert checked(**changes).floating


def test_rows_refuse_what_the_check_did_not_see():
    problem = checked(glass={"beta": "1 - 2*exp(-1e12*r^2)", "rhs": "sin(x)/x"})
    with pytest.raises(InputError, match=r"beta: is -1 at the point \(0, 0\)"):
        problem.interior_rows(0, np.zeros((1, 2)))
    with pytest.raises(InputError, match=r"rhs: not finite \(nan\) at the point \(0, 0.1\)"):
        problem.interior_rows(0, np.array([[0.1, 0.1], [0, 0.1]]))


def test_a_check_without_values_leaves_only_those_to_the_rows():
    problem = checked(values=False, glass={"beta": "x"})
    with pytest.raises(InputError, match="must be positive"):
        problem.check()
    for changes in (between("glass", "air"), boundary(), {"glass": {"rhs": "1/r"}}):
        with pytest.raises(InputError, match=r"do not touch|uncovered|not finite"):
            checked(values=False, **changes)
