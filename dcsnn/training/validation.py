"""Figures on held-out points, with weights that no setting changes."""

import numpy as np
from torch import Tensor

from dcsnn.networks.base import Network
from dcsnn.problem import Problem
from dcsnn.sampling.sequences import Lattice
from dcsnn.training.loss import Loss, assemble
from dcsnn.training.settings import Stream

_POINTS = 400


class Validation:
    """`validation_residual` is the root of the balanced loss with both alphas 1.

    `validation_error` is the largest error against `exact`. It is only ever reported.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        sampler = Lattice(interior=max(_POINTS, 20 * len(problem.geometry.names)))
        points = sampler.draw(problem, sampler.counts(problem, 0), Stream.VALIDATION.of(seed))
        self._objective = assemble(problem, points, Loss())
        self._x = points.by_region()
        self._exact = None
        if problem.has_exact:
            self._exact = np.concatenate([problem.exact(r, x) for r, x in self._x.items()])
        self._floating = problem.floating
        self._network: Network | None = None

    def measure(self, network: Network, p: Tensor) -> tuple[dict[str, float], float]:
        """The figures at p, and the largest residual as a share of the range of u.

        The network is left with these parameters.
        """
        if network is not self._network:
            self._network, self._system = network, network.bind(self._objective.rows)
        residual, sizes = self._system.residual(p).numpy(), self._objective.sizes
        if self._floating:  # the pin holds at a training point, not at this one
            residual[sum(sizes[:2]) - 1] = 0
        network.assign(p)
        u = np.concatenate([network.values(x, region) for region, x in self._x.items()])
        with np.errstate(all="ignore"):
            figures = {"validation_residual": float(np.linalg.norm(residual))}
            if self._exact is not None:
                error = u - self._exact
                error -= error.mean() if self._floating else 0
                figures["validation_error"] = float(np.abs(error).max())
            largest = np.abs(residual * np.repeat(np.sqrt(sizes), sizes)).max()
            return figures, float(largest * self._objective.scale / np.ptp(u))
