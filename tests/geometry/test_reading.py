"""What a geometry accepts, and what it says when it refuses."""

import re

import numpy as np
import pytest

from dcsnn import InputError
from dcsnn.geometry import Geometry

SQUARE = {"shape": "box", "lower": [-1, -1], "upper": [1, 1]}
DISC = {"shape": "ball", "center": [0, 0], "radius": 0.5}
PLANE = {"shape": "halfspace", "point": [0, 0], "normal": [1, 0]}
POLAR = {"shape": "polar", "center": [0, 0]}


def test_numbers_may_be_formulas_and_keywords_in_any_case():
    disc = {"Shape": "Ball", "CENTER": ["a/10", "-.1"], "radius": "sqrt(a)/4"}
    geometry = Geometry.from_spec({"Domain": SQUARE, "regions": {"Kern ü": disc}}, {"a": 4.0})
    assert geometry.names == ("Kern ü", "outside")
    assert np.array(geometry.bounds(0)) == pytest.approx(np.array([[-0.1, -0.6], [0.9, 0.4]]))


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (DISC | {"shape": "bal"}, "a.shape: no shape bal; did you mean ball?"),
        (
            DISC | {"centre": [0, 0]},
            "a.centre: the shape ball has no such key; did you mean center",
        ),
        (DISC | {"Radius": 1}, "a.Radius: duplicate key"),
        (DISC | {"radius": None}, "a.radius: is required"),
        (DISC | {"radius": -1}, "a.radius: must be positive"),
        (DISC | {"radius": True}, "a.radius: expected a number"),
        (DISC | {"radius": float("nan")}, "a.radius: expected a finite number"),
        (DISC | {"radius": "x"}, "a.radius: "),
        (DISC | {"radius": 1e-14}, "a: the region is empty: it is as thin as rounding"),
        (DISC | {"center": [0, 0, 0]}, "a.center: is 3D but geometry.domain.lower is 2D"),
        (DISC | {"center": 0}, "a.center: expected a list of 2 numbers"),
        (DISC | {"center": [5, 0]}, "a: the region is empty: it lies outside the domain"),
        (DISC | {"center": [1.5, 0]}, "a: the region is empty: it lies outside the domain"),
        (DISC | {"radius": 0.1}, "a: the region is empty: the regions listed before it cover it"),
        (DISC, "a: the region is empty: the regions listed before it cover it"),
        (SQUARE | {"upper": [1, -1]}, "a.upper: (1, -1) must exceed lower"),
        (PLANE | {"normal": [0, 0]}, "a.normal: is zero"),
        (POLAR | {"radius": "cos(theta)"}, "it must be positive at every angle"),
        (POLAR | {"radius": "1 + theta"}, "the curve must close"),
        (POLAR | {"radius": lambda theta: np.ones(3)}, "return one number per point"),
        ({"shape": "polygon", "vertices": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "near (0.5, 0.5)"),
        ({"shape": "polygon", "vertices": [[0, 0], [1, 1], [2, 2]]}, "lie on one line"),
        ({"shape": "polygon", "vertices": []}, "needs at least 3"),
        ({"shape": "levelset", "formula": "r + 1"}, "a: the region is empty"),
        ({"shape": "levelset", "formula": "sqrt(x) - 0.5"}, "a.formula: is not finite at (-"),
        ({"shape": "union", "of": [DISC, "ball"]}, "a.of[1]: expected a mapping with `shape`"),
        ({"shape": "curve", "path": "absent.csv"}, "a.path: no file absent.csv"),
        ({"shape": "mesh", "path": "a.stl"}, "a.path: is 3D but"),
    ],
)
def test_bad_region(region, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Geometry.from_spec({"domain": SQUARE, "regions": {"first": DISC, "a": region}})


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({}, "geometry.domain: expected a mapping"),
        ({"domain": SQUARE, "region": {}}, "geometry.region: no such key; did you mean regions?"),
        ({"domain": SQUARE, "regions": {"outside": DISC}}, "means the rest of the domain"),
        ({"domain": PLANE}, "geometry.domain: is unbounded"),
        ({"domain": {"shape": "levelset", "formula": "r - 1"}}, "needs lower and upper"),
        ({"domain": {"shape": "difference", "of": [DISC, SQUARE]}}, "geometry.domain: is empty"),
        ({"domain": DISC | {"center": [0] * 1000}}, "has 1000 coordinates"),
        ({"domain": DISC | {"center": [1e14, 0]}}, "too small for its distance from the origin"),
    ],
)
def test_bad_geometry(spec, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Geometry.from_spec(spec)
