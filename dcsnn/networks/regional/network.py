"""A shallow network with its own neurons and read-out in each region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from dcsnn.arrays import Array, Indices
from dcsnn.networks.base import Network
from dcsnn.networks.regional.box import Cell
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.networks.regional.poles import Poles
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.networks.regional.ridges import Profiles, RidgeBase, Ridges
from dcsnn.rows import Rows, Side

_FAMILIES: dict[str, Any] = {
    family.kind: family for family in (Polynomials, Poles, Ridges, Profiles)
}


@dataclass(frozen=True)
class Field:
    """The neurons of a region, or of the piece of it that lies in `cell`.

    The first family is `Polynomials`, so the field's first read-out weight is its constant.
    """

    region: int
    families: Sequence[Neurons]
    cell: Cell | None = None


@dataclass(frozen=True)
class Term:
    """One family's share in a set of rows, and its place in the flat parameters."""

    family: Neurons
    index: Indices | slice
    readout: slice
    hidden: slice


class RegionalNetwork(Network):
    """The parameters are all read-outs, then all ridge weights. Poles stay where they were put."""

    def __init__(self, fields: Sequence[Field], readout: Array | None = None) -> None:
        super().__init__()
        self._fields = fields
        self._spans: list[list[tuple[slice, slice]]] = []
        weights, start, hidden_start = [np.empty(0)], 0, 0
        for field in fields:
            self._spans.append([])
            for family in field.families:
                end, hidden_end = start + len(family), hidden_start
                if isinstance(family, RidgeBase):
                    weights.append(family.weights.ravel())
                    hidden_end += family.weights.size
                self._spans[-1].append((slice(start, end), slice(hidden_start, hidden_end)))
                start, hidden_start = end, hidden_end
        self.readout = nn.Parameter(
            torch.from_numpy(np.zeros(start) if readout is None else readout.copy())
        )
        self.hidden = nn.Parameter(torch.from_numpy(np.concatenate(weights)))

    @property
    def linear(self) -> Tensor:
        return torch.arange(len(self.readout) + len(self.hidden)) < len(self.readout)

    @property
    def fields(self) -> list[Field]:
        """The fields with the present ridge weights."""
        hidden = self.hidden.detach().numpy()
        return [
            replace(field, families=[
                with_weights(family, hidden[span].copy())
                for family, (_, span) in zip(field.families, spans, strict=True)
            ])
            for field, spans in zip(self._fields, self._spans, strict=True)
        ]  # fmt: skip

    def terms(self, x: Array, region: int) -> Iterator[Term]:
        """The families that make up a region's field, each with the points that it serves."""
        pieces = [k for k, field in enumerate(self._fields) if field.region == region]
        nearest = None
        if len(pieces) > 1:
            cells = (self._fields[k].cell for k in pieces)
            nearest = np.argmin([cell.gap(x) for cell in cells if cell], axis=0)
        for position, k in enumerate(pieces):
            index = slice(None) if nearest is None else np.flatnonzero(nearest == position)
            if isinstance(index, slice) or len(index):
                for family, spans in zip(self._fields[k].families, self._spans[k], strict=True):
                    yield Term(family, index, *spans)

    def apply_side(self, x: Array, side: Side) -> Array:
        """`a*u + b.grad(u) + A:hess(u)` at x."""
        readout, hidden = self.readout.detach().numpy(), self.hidden.detach().numpy()
        total = np.zeros(len(x))
        for term in self.terms(x, side.region) if len(x) else ():
            family = with_weights(term.family, hidden[term.hidden])
            total[term.index] += family.apply(
                x[term.index], side.take(term.index), readout[term.readout]
            )
        return total

    def values(self, x: Array, region: int) -> Array:
        return self.apply_side(x, Side(region, a=np.ones(len(x))))

    def gradients(self, x: Array, region: int) -> Array:
        sides = (Side(region, b=np.broadcast_to(axis, x.shape)) for axis in np.eye(x.shape[1]))
        return np.column_stack([self.apply_side(x, side) for side in sides])

    def shift(self, constant: float) -> None:
        readout = self.readout.detach().clone()
        readout[[spans[0][0].start for spans in self._spans]] += constant
        self.readout.data = readout

    def bind(self, rows: Sequence[Rows]) -> "_System":
        return _System(self, rows)

    def export(self) -> dict[str, Any]:
        fields = [
            {
                "region": field.region,
                "families": [family.export() for family in field.families],
                "cell": field.cell and vars(field.cell),
            }
            for field in self.fields
        ]
        return {"name": "regional", "fields": fields, "readout": self.readout.detach().numpy()}

    @classmethod
    def restore(cls, saved: dict[str, Any]) -> "RegionalNetwork":
        """The inverse of `export`."""
        fields = []
        for field in saved["fields"]:
            arguments = [dict(family) for family in field["families"]]
            families = [_FAMILIES[family.pop("kind")](**family) for family in arguments]
            fields.append(Field(field["region"], families, field["cell"] and Cell(**field["cell"])))
        return cls(fields, saved["readout"])


def with_weights(family: Neurons, weights: Array) -> Neurons:
    """The family with these flat weights, if it has any."""
    if isinstance(family, RidgeBase):
        return replace(family, weights=weights.reshape(family.weights.shape))
    return family


class _System:
    """Rows bound to the network. The columns of neurons without weights are assembled once."""

    def __init__(self, network: RegionalNetwork, rows: Sequence[Rows]) -> None:
        self._count, self._hidden = len(network.readout), len(network.hidden)
        self._target = np.concatenate([block.target for block in rows])
        self._fixed = np.zeros((len(self._target), self._count), order="F")
        self._moving: list[tuple[Term, Indices | slice, Array, Side]] = []
        start = 0
        for block in filter(len, rows):
            for side in block.sides:
                for term in network.terms(block.x, side.region):
                    index = term.index
                    at = (
                        slice(start, start + len(block))
                        if isinstance(index, slice)
                        else start + index
                    )
                    x, part = block.x[index], side.take(index)
                    if isinstance(term.family, RidgeBase):
                        self._moving.append((term, at, x, part))
                    else:
                        self._fixed[at, term.readout] += term.family.matrix(x, part)
            start += len(block)

    def residual(self, p: Tensor) -> Tensor:
        readout, hidden = np.split(p.numpy(), [self._count])
        total = self._fixed @ readout - self._target
        for term, at, x, side in self._moving:
            family = with_weights(term.family, hidden[term.hidden])
            total[at] += family.apply(x, side, readout[term.readout])
        return torch.from_numpy(total)

    def readout_columns(self, p: Tensor) -> Array:
        """The Jacobian's columns for the read-out alone."""
        hidden, matrix = p.numpy()[self._count :], self._fixed.copy(order="F")
        for term, at, x, side in self._moving:
            matrix[at, term.readout] += with_weights(term.family, hidden[term.hidden]).matrix(
                x, side
            )
        return matrix

    def jacobian(self, p: Tensor) -> Tensor:
        readout, hidden = np.split(p.numpy(), [self._count])
        matrix = np.zeros((len(self._target), self._count + self._hidden), order="F")
        matrix[:, : self._count] = self.readout_columns(p)
        by_weights = matrix[:, self._count :]
        for term, at, x, side in self._moving:
            family = with_weights(term.family, hidden[term.hidden])
            assert isinstance(family, RidgeBase)
            by_weights[at, term.hidden] += family.weight_jacobian(x, side, readout[term.readout])
        return torch.from_numpy(matrix)
