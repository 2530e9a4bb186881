"""Problems for the solver's tests, and the true error of a solution."""

import re
from pathlib import Path

import numpy as np

from dcsnn import Problem
from dcsnn.inputs.yamlfile import read_yaml

FOLDER = Path(__file__).parents[2] / "examples" / "problems"
SQUARE = {"shape": "box", "lower": [-1, -1], "upper": [1, 1]}
CUBE = {"shape": "box", "lower": [-1, -1, -1], "upper": [1, 1, 1]}
DISC = {"shape": "ball", "center": [0, 0], "radius": 0.4}


def case(name):
    return read_yaml(FOLDER / f"{name}.yaml")


def two_regions(inner, outer, shape=DISC, domain=SQUARE, **rest):
    return Problem(
        {"domain": domain, "regions": {"core": shape}},
        {"regions": {"core": inner, "outside": outer}, **rest},
    )


def true_error(solution, graded=None):
    """The maximum error over the range of u, inside each region and on its border."""
    problem, rng = graded or solution.problem, np.random.default_rng(2024)
    geometry, errors, values = problem.geometry, [], []
    for region in range(len(geometry.names)):
        on_border = [patch.sample(200, rng).x for patch in geometry.borders(region)]
        x = np.vstack([geometry.interior(1500, rng, region), *on_border])
        values.append(problem.exact(region, x))
        errors.append(solution.network.values(x, region) - values[-1])
    return np.abs(np.concatenate(errors)).max() / np.ptp(np.concatenate(values))


def moved(spec, scale, angle, shift):
    """The same 2D problem at X = scale * rotation @ x + shift, with the same values of u."""
    c, s = float(np.cos(angle)), float(np.sin(angle))
    rotation = np.array([[c, -s], [s, c]])
    dx, dy = (f"(({name} - ({by!r}))/{scale!r})" for name, by in zip("xy", shift, strict=True))
    old = {
        "x": f"({c}*{dx} + {s}*{dy})",
        "y": f"({c}*{dy} - {s}*{dx})",
        "r": f"sqrt({dx}^2 + {dy}^2)",
        "nx": f"({c}*nx + {s}*ny)",
        "ny": f"({c}*ny - {s}*nx)",
        "theta": f"(theta - {angle})",
    }
    powers = {"rhs": -2, "reaction": -2, "flux_jump": -1, "neumann": -1, "h": -1, "resistance": 1}

    def formula(value):
        return re.sub(r"\b(nx|ny|x|y|r|theta)\b", lambda found: old[found[0]], str(value))

    def point(x):
        return (scale * rotation @ np.array(x, dtype=float) + shift).tolist()

    def shape(given):
        new = dict(given)
        if given["shape"] == "box":
            (a, b), (e, f) = given["lower"], given["upper"]
            new = {"shape": "polygon", "vertices": [[a, b], [e, b], [e, f], [a, f]]}
        rules = {
            "center": point,
            "point": point,
            "vertices": lambda vertices: [point(vertex) for vertex in vertices],
            "normal": lambda normal: (rotation @ normal).tolist(),
            "radius": lambda radius: f"{scale!r}*({formula(radius)})",
            "formula": formula,
            "of": lambda parts: [shape(part) for part in parts],
        }
        return {key: rules.get(key, str)(value) for key, value in new.items()}

    def data(key, value):
        if isinstance(value, dict):
            return value if key == "constants" else {k: data(k, v) for k, v in value.items()}
        if key in ("between", "manufactured") or value == "exact":
            return value
        if isinstance(value, list):

            def entry(i, j):
                terms = ((k, m, rotation[i, k] * rotation[j, m]) for k in (0, 1) for m in (0, 1))
                return " + ".join(f"({w})*({formula(value[k][m])})" for k, m, w in terms)

            return [[entry(0, 0), entry(0, 1)], [entry(0, 1), entry(1, 1)]]
        return f"({formula(value)})*{scale ** powers[key]!r}" if key in powers else formula(value)

    regions = {name: shape(given) for name, given in spec["geometry"]["regions"].items()}
    geometry = {"domain": shape(spec["geometry"]["domain"]), "regions": regions}
    return {"geometry": geometry, "problem": data("problem", spec["problem"])}
