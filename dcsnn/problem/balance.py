"""A pure Neumann problem has a solution only if what its sources give, its boundary takes."""

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.geometry import EXTERIOR, Patch, Surface
from dcsnn.problem.equations import Equations
from dcsnn.problem.values import finite

_SAMPLES = 8  # independent ones, whose spread measures their error
_POINTS = 4096
_CONFIDENCE = 8.0  # standard errors
_FLOOR = 1e-6  # of the data's size; data typed to six digits are taken as meant to balance


def check_balance(equations: Equations) -> None:
    """Require that integral(rhs) + integral(flux_jump) = integral(neumann).

    The geometry's quadrature settles most cases at once. It may be too coarse for narrow or
    broken data, so a refusal also needs independent samples to agree on the gap, by a margin over
    their spread and over their distance from the quadrature.
    """
    ruled, size = _totals(equations, None)
    if abs(ruled[0] - ruled[1]) <= _FLOOR * size:
        return
    samples = np.array([_totals(equations, np.random.default_rng(i))[0] for i in range(_SAMPLES)])
    gaps = samples[:, 0] - samples[:, 1]
    doubt = _CONFIDENCE * gaps.std(ddof=1) / np.sqrt(_SAMPLES)
    doubt += 2 * abs(gaps.mean() - (ruled[0] - ruled[1])) + _FLOOR * size
    if abs(gaps.mean()) > doubt:
        sources, outflow = np.where(np.abs(ruled) > 1e-12 * size, ruled, 0.0)
        raise InputError(
            f"{equations.where}.boundary: the data of this pure Neumann problem are incompatible: "
            f"rhs and flux jumps integrate to {sources:.6g} but the Neumann data to {outflow:.6g}, "
            "so no solution exists; make the two equal, or add a dirichlet or robin part"
        )


def _totals(equations: Equations, rng: np.random.Generator | None) -> tuple[Array, float]:
    """(sources, outflow) by quadrature or on a random sample, and the sum of all magnitudes."""
    geometry, totals, size = equations.geometry, np.zeros(2), 0.0
    terms: list[tuple[int, Array]] = []
    for material in equations.materials:
        if material.rhs.constant == 0:
            continue
        if rng is None:
            x, weight = geometry.quadrature(material.region)
        else:
            x = geometry.interior(_POINTS, rng, material.region)
            weight = np.full(len(x), geometry.volume(material.region) / len(x))
        terms.append((0, weight * finite(material.rhs, x)))
    for patch in geometry.patches:
        if rng is not None:
            surface = patch.sample(_POINTS, rng)
        elif patch.outer == EXTERIOR and len(equations.boundary.parts) > 1:
            surface = patch.cut_quadrature(equations.boundary.part_of)
        else:
            surface = patch.quadrature()
        terms.append((int(patch.outer == EXTERIOR), _flows(equations, patch, surface)))
    for side, values in terms:
        totals[side] += values.sum()
        size += np.abs(values).sum()
    return totals, size


def _flows(equations: Equations, patch: Patch, surface: Surface) -> Array:
    x, normal, weight = (array[surface.weight != 0] for array in surface)
    if patch.outer != EXTERIOR:
        interface = equations.interface(patch.inner, patch.outer)
        return np.asarray(
            weight * interface.rows(x, normal, interface.a.region != patch.inner)[1].target
        )
    index, flux = equations.boundary.part_of(x, normal), np.zeros(len(x))
    for i in np.unique(index):
        taken, material = index == i, equations.materials[patch.inner]
        flux[taken] = equations.boundary.parts[i].rows(material, x[taken], normal[taken]).target
    return np.asarray(weight * flux)
