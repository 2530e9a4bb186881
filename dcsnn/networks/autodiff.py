"""Residuals and Jacobians of any differentiable field, by torch.func."""

from collections.abc import Callable, Sequence
from functools import partial
from threading import Lock

import torch
from torch import Tensor
from torch.func import grad, jacrev, vjp, vmap

from dcsnn.networks.entries import Entries

# (flat parameters, one point of shape (d,), region) -> the field's value there
Field = Callable[[Tensor, Tensor, int], Tensor]

_Side = dict[str, Tensor]  # x, and those of a, b and A that are not zero

# `functional_call` swaps a module's parameters while it runs, so threads must take turns.
_ONE_AT_A_TIME = Lock()


class AutodiffSystem:
    """Blocks of rows, each differentiated only as often as its own coefficients need."""

    def __init__(self, field: Field, blocks: Sequence[Entries]) -> None:
        self._target = torch.cat([torch.from_numpy(block.target) for block in blocks])
        self._blocks = []
        for block in blocks:
            if n := len(block.target):
                starts = range(0, len(block.region), n)
                row = partial(_row, field, [int(block.region[start]) for start in starts])
                self._blocks.append((row, [_side(block, start, n) for start in starts]))

    def residual(self, p: Tensor) -> Tensor:
        """Left side less target, of shape (rows,)."""
        with _ONE_AT_A_TIME:
            return self._residual(p)

    def jacobian(self, p: Tensor) -> Tensor:
        """One reverse pass per row, all rows of a block at once."""
        with _ONE_AT_A_TIME:
            return torch.cat([vmap(grad(row), (None, 0))(p, sides) for row, sides in self._blocks])

    def vjp(self, p: Tensor) -> tuple[Tensor, Callable[[Tensor], Tensor]]:
        """The residual and the map y -> J'y, by one reverse pass for all rows."""
        with _ONE_AT_A_TIME:
            residual, pull_back = vjp(self._residual, p)[:2]
        return residual, lambda vector: pull_back(vector)[0]

    def _residual(self, p: Tensor) -> Tensor:
        values = [vmap(row, (None, 0))(p, sides) for row, sides in self._blocks]
        return torch.cat(values) - self._target


def _side(block: Entries, start: int, n: int) -> _Side:
    arrays = {"x": block.x, "a": block.a, "b": block.b, "A": block.A}
    return {
        key: torch.from_numpy(array[..., start : start + n]).movedim(-1, 0).contiguous()
        for key, array in arrays.items()
        if array is not None
    }


def _row(field: Field, regions: list[int], p: Tensor, sides: list[_Side]) -> Tensor:
    """The sum over the sides of a*u + b.grad(u) + A:hess(u), at one point."""
    terms = []
    for region, side in zip(regions, sides, strict=True):
        at = p, side["x"], region
        if "a" in side:
            terms.append(side["a"] * field(*at))
        if "b" in side:
            terms.append(side["b"] @ grad(field, 1)(*at))
        if "A" in side:
            hessian = jacrev(grad(field, 1), 1)(*at)
            isotropic = side["A"].ndim == 0
            terms.append(side["A"] * hessian.trace() if isotropic else (side["A"] * hessian).sum())
    return sum(terms[1:], terms[0])
