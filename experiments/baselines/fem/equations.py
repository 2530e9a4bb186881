"""The racing cases as an NGSolve user would write them, with derivatives worked out by hand."""

import math

import ngsolve as ng
import numpy as np
from ngsolve import cos, exp, log, sin, sqrt, x, y, z

from experiments.baselines.fem.solver import Equation, Field
from experiments.cases import Yardstick, spec_of

_MISPLACED = 0.002  # the share of test points that a mesh may put on the wrong side


def equation_of(case: str) -> Equation:
    """The case's data as coefficient functions."""
    return _WRITERS[case](spec_of(case)["geometry"])


def error_of(field: Field, yardstick: Yardstick) -> float:
    """The common measure, with one allowance in the peer's favour.

    A curved mesh misses the interface by a sliver, and a test point in it would be charged the
    whole jump. Such points are left out while they are few.
    """
    values, is_outside = field.at(yardstick.x)
    misplaced = is_outside != (yardstick.region == 1)
    if misplaced.mean() <= _MISPLACED:
        values = np.where(misplaced, yardstick.exact, values)
    return yardstick.error(values)


def _outward(*inside_out: ng.CF) -> ng.CF:
    """The mesh's interface normal, turned to agree with a field that leaves the inclusion."""
    normal = ng.specialcf.normal(len(inside_out))
    return ng.IfPos(normal * ng.CF(inside_out), normal, -normal)


def _exp_sin(geometry: dict) -> Equation:
    axes = (x, y, z)[: len(geometry["domain"]["lower"])]
    inner, outer, beta = exp(sum(axes[1:], x)), math.prod(map(sin, axes[1:]), start=sin(x)), 1e-3
    slopes = [math.prod((sin(b) for b in axes if b is not a), start=cos(a)) for a in axes]
    return Equation(
        geometry,
        beta={"inside": 1, "outside": beta},
        dirichlet=outer,
        rhs={"inside": len(axes) * inner, "outside": -len(axes) * beta * outer},
        jump=outer - inner,
        flux_jump=ng.CF(tuple(beta * slope - inner for slope in slopes)) * _outward(*axes),
    )


def _flower(geometry: dict) -> Equation:
    square = x * x + y * y
    inner, outer = exp(square), 0.1 * square * square - 0.005 * log(4 * square)
    return Equation(
        geometry,
        beta={"inside": 10, "outside": 1},
        dirichlet=outer,
        rhs={"inside": 40 * (1 + square) * inner, "outside": 1.6 * square},
        jump=outer - inner,
        flux_jump=(0.4 * square - 0.01 / square - 20 * inner) * (ng.CF((x, y)) * _outward(x, y)),
        to_curve=((1 / 2 + sin(5 * ng.atan2(y, x)) / 7) / sqrt(square) - 1) * ng.CF((x, y)),
    )


def _rod(geometry: dict) -> Equation:
    far = -x * (1 - 0.4**2 / (x * x + y * y) * 9 / 11)
    return Equation(geometry, beta={"rod": 10, "outside": 1}, dirichlet=far)


def _ion(geometry: dict) -> Equation:
    r, a, kappa = sqrt(x * x + y * y + z * z), 3, 0.125
    return Equation(
        geometry,
        beta={"ion": 2, "outside": 80},
        dirichlet=exp(kappa * (a - r)) / (80 * (1 + kappa * a) * r),
        reaction={"outside": 80 * kappa**2},
        jump=1 / (2 * r),
        flux_jump=-1 / (r * r),
    )


_WRITERS = {
    "example1": _exp_sin,
    "dielectric_cylinder": _rod,
    "example2": _flower,
    "example4": _exp_sin,
    "born_ion": _ion,
}
