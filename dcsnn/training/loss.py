"""From points to the weighted rows whose sum of squares is the loss.

    loss = mean(pde^2) + alpha_b mean(boundary^2) + alpha_gamma (mean(jump^2) + mean(flux^2))

The paper divides the equation by beta and leaves the other rows as they stand, which suits a
problem in which lengths and values are near one. The balanced form divides each row by the size of
its coefficients and by the expected range of u, so that no change of units or position alters it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import PositiveFloat

from dcsnn.arrays import Array
from dcsnn.geometry import EXTERIOR
from dcsnn.networks.frame import Frame, on_constant, target_about
from dcsnn.options import Options
from dcsnn.problem import Problem
from dcsnn.rows import Rows, Side
from dcsnn.sampling.points import Points

Terms = dict[str, list[Rows]]  # by the name of a term of the loss: fit, pde, boundary, jump, flux


class Loss(Options):
    """The config keys under `loss`."""

    alpha_b: PositiveFloat = 1.0
    alpha_gamma: PositiveFloat = 1.0
    scaling: Literal["balanced", "paper"] = "balanced"


@dataclass(frozen=True, slots=True)
class Objective:
    """Weighted rows by term, and the estimate u = offset +- scale that they were scaled by."""

    terms: Terms
    offset: float = 0.0
    scale: float = 1.0

    @property
    def rows(self) -> list[Rows]:
        """All blocks, term after term."""
        return [block for blocks in self.terms.values() for block in blocks]

    @property
    def sizes(self) -> list[int]:
        """The rows in each term."""
        return [sum(map(len, blocks)) for blocks in self.terms.values()]


def assemble(problem: Problem, points: Points, loss: Loss) -> Objective:
    """The rows at these points, weighted so that their squares sum to the loss."""
    terms, offset, scale = _conditions(problem, points), 0.0, 1.0
    if loss.scaling == "balanced":
        length = Frame.around(problem.geometry).length
        for name, blocks in terms.items():
            terms[name] = [block.scaled(1 / _size(block, length)) for block in blocks]
        offset, scale = _units([block for blocks in terms.values() for block in blocks])
    elif "pde" in terms:
        terms["pde"] = [block.scaled(1 / _beta(block.sides[0])) for block in terms["pde"]]
    alphas = {"boundary": loss.alpha_b, "jump": loss.alpha_gamma, "flux": loss.alpha_gamma}
    for name, blocks in terms.items():
        weight = np.sqrt(alphas.get(name, 1.0) / sum(map(len, blocks))) / scale
        terms[name] = [block.scaled(weight) for block in blocks]
    if problem.floating:
        terms["boundary"].append(_pin(points, 1 / scale))
    return Objective(terms, offset, scale)


def _conditions(problem: Problem, points: Points) -> Terms:
    if problem.is_fit:
        return {"fit": [problem.interior_rows(r, x) for r, x in points.by_region().items()]}
    terms: Terms = {"pde": [], "boundary": [], "jump": [], "flux": []}
    terms["pde"] = [problem.interior_rows(region, x) for region, x in points.interior.items()]
    for (inner, outer), (x, normal, _) in points.surfaces.items():
        if outer == EXTERIOR:
            terms["boundary"] += problem.boundary_rows(inner, x, normal)
        else:
            jump, flux = problem.interface_rows(inner, outer, x, normal)
            terms["jump"].append(jump)
            terms["flux"].append(flux)
    return {name: blocks for name, blocks in terms.items() if blocks}


def _beta(side: Side) -> Array:
    """The mean eigenvalue of A."""
    assert side.A is not None
    return side.A if side.A.ndim == 1 else np.einsum("nii->n", side.A) / side.A.shape[1]


def _size(rows: Rows, length: float) -> Array:
    """The most that one side of each row makes of a field that changes by 1 over `length`."""
    sizes = np.zeros((len(rows.sides), len(rows)))
    for size, side in zip(sizes, rows.sides, strict=True):
        if side.a is not None:
            size += np.abs(side.a)
        if side.b is not None:
            size += np.linalg.norm(side.b, axis=1) / length
        if side.A is not None:
            size += _beta(side) / length**2
    return np.asarray(sizes.max(axis=0))


def _units(rows: list[Rows]) -> tuple[float, float]:
    """The constant that fits balanced rows best, and the largest misfit that it leaves a block."""
    target = np.concatenate([block.target for block in rows])
    on_one = np.concatenate([on_constant(block) for block in rows])
    offset = float(on_one @ target / (on_one @ on_one)) if on_one.any() else 0.0
    misfit = max(float(np.sqrt(np.mean(target_about(block, offset) ** 2))) for block in rows)
    return offset, misfit if misfit > 1e-14 * abs(offset) else abs(offset) or 1.0


def _pin(points: Points, weight: float) -> Rows:
    """u = 0 at one point, which keeps a floating field from drifting until its mean is removed."""
    region, x = next(iter(points.interior.items()))
    return Rows("dirichlet", x[:1], (Side(region, a=np.full(1, weight)),), np.zeros(1))
