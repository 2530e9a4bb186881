"""The refusals that need points: they are made before training, on a small fixed sample.

Rows check their own data, so most of the work is to ask for rows. What slips between the sample
points is still refused later, by the rows of the solver's own points.
"""

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.geometry import EXTERIOR, Patch, Surface
from dcsnn.problem.balance import check_balance
from dcsnn.problem.equations import Equations
from dcsnn.problem.material import Material
from dcsnn.problem.poles import refuse_pole_inside, refuse_pole_on
from dcsnn.problem.values import finite

_INTERIOR, _SURFACE = 512, 64  # points per region and per patch
_SELECTORS = (512, 16_384, 262_144)  # boundary points, until every part has one


def check_problem(equations: Equations, values: bool) -> None:
    """Raise InputError for the first thing that makes no sense. See `Problem.check`."""
    for material in equations.materials:
        _check_region(equations, material, values)
    if equations.is_fit:
        return
    patches = equations.geometry.patches
    _check_interfaces(equations, [patch for patch in patches if patch.outer != EXTERIOR], values)
    _check_boundary(equations, [patch for patch in patches if patch.outer == EXTERIOR], values)
    if equations.floating:
        check_balance(equations)


def _check_region(equations: Equations, material: Material, values: bool) -> None:
    geometry = equations.geometry
    data = [*material.data, *([material.solution] if material.is_derived else [])]
    if not values and not any(formula.denominators() for formula in data):
        return
    x = geometry.interior(_INTERIOR, np.random.default_rng(0), material.region)
    if material.has_exact and values:
        finite(material.solution, x)
    material.rows(x)
    for formula in data:
        refuse_pole_inside(formula, x, geometry, material.region)


def _check_interfaces(equations: Equations, patches: list[Patch], values: bool) -> None:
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
        data = _with_poles(interface.jump, interface.flux_jump, interface.resistance)
        if values or data:
            x, normal, _ = _sample(patch, _SURFACE)
            interface.rows(x, normal, reverse=interface.a.region != patch.inner)
            for formula in data:
                refuse_pole_on(formula, patch, x)


def _check_boundary(equations: Equations, patches: list[Patch], values: bool) -> None:
    parts = equations.boundary.parts
    is_whole = len(parts) == 1 and parts[0].selector is None
    if is_whole and not values and not _with_poles(parts[0].value):
        return
    unseen, total = set(range(len(parts))), sum(patch.measure for patch in patches)
    for count in _SELECTORS:
        for patch in patches:
            x, normal, _ = _sample(patch, _SURFACE + int(count * patch.measure / total))
            unseen -= _check_parts(equations, patch, x, normal)
        if not unseen:
            return
    part = parts[min(unseen)]
    left = " that the earlier parts leave" if min(unseen) else ""
    raise InputError(
        f"{part.where}{'.where' if part.selector else ''}: matches nothing of the boundary{left}; "
        "the first part whose `where` holds takes the point, so correct, move or remove this part"
    )


def _check_parts(equations: Equations, patch: Patch, x: Array, normal: Array) -> set[int]:
    """Check the data of the parts that these points belong to, and return those parts."""
    index = equations.boundary.part_of(x, normal)
    present = set(np.flatnonzero(np.bincount(index)).tolist())
    for i in sorted(present):
        part, taken = equations.boundary.parts[i], index == i
        part.rows(equations.materials[patch.inner], x[taken], normal[taken])
        if part.value is not None and len(present) == 1:
            refuse_pole_on(part.value, patch, x)
    return present


def _with_poles(*formulas: Formula | None) -> list[Formula]:
    return [f for f in formulas if f is not None and f.denominators(signed=True)]


def _sample(patch: Patch, count: int) -> Surface:
    return patch.sample(count, np.random.default_rng(count))
