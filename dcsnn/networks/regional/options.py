"""`network=regional` for `train`: a fixed number of each kind of neuron in every region."""

from math import ceil, comb
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from dcsnn.networks.activations import ActivationName, activation_named
from dcsnn.networks.base import Network, NetworkOptions
from dcsnn.networks.regional.box import Box
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.neurons import Neurons
from dcsnn.networks.regional.placement import Medium, Sites, joined, place_poles
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.networks.regional.ridges import Ridges, random_weights

if TYPE_CHECKING:
    from dcsnn.geometry import Geometry
    from dcsnn.problem import Problem


class Regional(NetworkOptions):
    """Per region: `neurons` ridges, about `poles` poles, and polynomials up to `degree`."""

    name = "regional"
    has_read_out = True
    neurons: PositiveInt = 40
    activation: ActivationName = "sine"
    poles: NonNegativeInt = 48
    degree: NonNegativeInt = 1
    scale: PositiveFloat = 1.5

    def size(self, problem: "Problem") -> int:
        geometry, dim = problem.geometry, problem.dim
        polynomials = comb(min(self.degree, 10**4) + dim, dim)
        each = (
            self.neurons * (dim + 2) + polynomials + (2 * self.poles + 4 * dim) * bool(self.poles)
        )
        return each * len(geometry.names) + 4 * len(geometry.patches)

    def build(self, problem: "Problem", rng: np.random.Generator) -> Network:
        return RegionalNetwork(
            [self.field(problem, k, rng) for k in range(len(problem.geometry.names))]
        )

    def field(self, problem: "Problem", region: int, rng: np.random.Generator) -> Field:
        """One region's neurons."""
        geometry = problem.geometry
        lower, upper = geometry.bounds(region)
        wall = _sites(geometry, region, 4 * self.poles + 64, rng).x
        box = Box.around(lower, upper, wall)
        scale = self.scale * activation_named(self.activation).width
        weights = random_weights(self.neurons, problem.dim, scale, rng)
        families: list[Neurons] = [
            Polynomials(box.centre, box.matrix, self.degree),
            Ridges(box.centre, box.matrix, weights, self.activation),
        ]
        if self.poles and not problem.is_fit:
            medium = Medium.of(problem, region, box, geometry.interior(32, rng, region))
            sites = _sites(geometry, region, self.poles, rng)
            families.append(
                place_poles(medium, sites, wall, lambda x: geometry.locate(x) == region)[0]
            )
        return Field(region, [family for family in families if len(family)])

    @classmethod
    def restore(cls, saved: dict[str, Any], geometry: "Geometry") -> Network:
        return RegionalNetwork.restore(saved)


def _sites(geometry: "Geometry", region: int, count: int, rng: np.random.Generator) -> Sites:
    """About `count` sites around a region. Half go by area, half equally to each patch."""
    patches, dim = geometry.borders(region), geometry.dim
    total = sum(patch.measure for patch in patches)
    parts = []
    for patch in patches:
        share = 1 if dim == 1 else ceil(count * (patch.measure / total + 1 / len(patches)) / 2)
        x, normal, _ = patch.sample(share, rng)
        spacing = (patch.measure / share) ** (1 / (dim - 1)) if dim > 1 else geometry.diameter / 10
        parts.append(
            Sites(x, normal if patch.inner == region else -normal, np.full(share, spacing))
        )
    return joined(parts)
