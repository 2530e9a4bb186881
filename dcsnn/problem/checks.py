"""The refusals that need points: they are made before training, on a small fixed sample.

Rows check their own data, so most of the work is to ask for rows. What slips between the sample
points is still refused later, by the rows of the solver's own points.
"""

import numpy as np

from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.geometry import EXTERIOR, Patch
from dcsnn.problem.balance import check_balance
from dcsnn.problem.equations import Equations
from dcsnn.problem.material import Material
from dcsnn.problem.poles import refuse_pole_inside, refuse_pole_on
from dcsnn.problem.values import finite

_INTERIOR, _SURFACE = 256, 64  # points per region and per patch
_SELECTORS = (512, 16_384, 262_144)  # boundary points, until every part has one


def check_problem(equations: Equations) -> None:
    """Raise InputError for the first thing that makes no sense."""
    rng = np.random.default_rng(0)
    for material in equations.materials:
        _check_region(equations, material, rng)
    if equations.is_fit:
        return
    patches = equations.geometry.patches
    _check_interfaces(equations, [patch for patch in patches if patch.outer != EXTERIOR], rng)
    _check_boundary(equations, [patch for patch in patches if patch.outer == EXTERIOR], rng)
    if equations.floating:
        check_balance(equations)


def _varies(*formulas: Formula | None) -> bool:
    return any(formula is not None and formula.constant is None for formula in formulas)


def _check_region(equations: Equations, material: Material, rng: np.random.Generator) -> None:
    geometry = equations.geometry
    exact = material.exact if material.has_exact else None
    x = geometry.interior(_INTERIOR if _varies(exact, *material.data) else 1, rng, material.region)
    if exact is not None:
        finite(exact, x)
    material.rows(x)
    for formula in [*material.data, *([material.solution] if material.is_derived else [])]:
        refuse_pole_inside(formula, x, geometry, material.region)


def _check_interfaces(equations: Equations, patches: list[Patch], rng: np.random.Generator) -> None:
    touching = {(min(p.inner, p.outer), max(p.inner, p.outer)) for p in patches}
    for pair, listed in equations.listed.items():
        if pair not in touching:
            a, b = (equations.geometry.names[side.region] for side in (listed.a, listed.b))
            raise InputError(
                f"{listed.where}.between: {a} and {b} do not touch; "
                "name two regions that share a surface, or remove this interface"
            )
    for patch in patches:
        interface = equations.interface(patch.inner, patch.outer)
        data = [interface.jump, interface.flux_jump, interface.resistance]
        betas = (interface.a.beta.constant, interface.b.beta.constant)
        if all(f and f.constant == 0 for f in data) and all(b is not None for b in betas):
            continue
        x, normal, _ = patch.sample(_SURFACE, rng)
        reverse = interface.a.region != patch.inner
        interface.rows(x, normal, reverse)
        for formula in filter(None, data):
            refuse_pole_on(formula, patch, x)


def _check_boundary(equations: Equations, patches: list[Patch], rng: np.random.Generator) -> None:
    boundary = equations.boundary
    unseen = dict(enumerate(boundary.parts))
    total = sum(patch.measure for patch in patches)
    everywhere = len(unseen) == 1 and unseen[0].selector is None
    for count in (0,) if everywhere else _SELECTORS:
        for patch in patches:
            x, normal, _ = patch.sample(_SURFACE + int(count * patch.measure / total), rng)
            index = boundary.part_of(x, normal)
            for i in np.flatnonzero(np.bincount(index)):
                part, taken = boundary.parts[i], index == i
                part.rows(equations.materials[patch.inner], x[taken], normal[taken])
                unseen.pop(int(i), None)
                if part.value is not None and taken.all():
                    refuse_pole_on(part.value, patch, x)
        if not unseen:
            return
    part = next(iter(unseen.values()))
    key, shadow = (".where", "") if part.selector else ("", " that an earlier part leaves")
    if part.selector and part is not boundary.parts[0]:
        shadow = " that an earlier part leaves"
    raise InputError(
        f"{part.where}{key}: matches nothing: no stretch of the boundary{shadow}; "
        "the first part whose `where` holds takes the point, so correct, move or remove this part"
    )
