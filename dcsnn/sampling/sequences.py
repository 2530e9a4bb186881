"""Random and quasi-random points."""

import torch
from numpy.random import Generator

from dcsnn.arrays import Array
from dcsnn.geometry import Geometry, Patch, Surface
from dcsnn.sampling.base import Sampler, scattered


class Random(Sampler):
    """Independent points, uniform in volume or area."""

    name = "random"

    def pattern(self, n: int, sides: Array, rng: Generator) -> Array:
        return rng.random((n, len(sides)))

    def on_curved(self, patch: Patch, n: int, rng: Generator) -> Surface:
        return scattered(patch, n, rng)


class Sobol(Sampler):
    """A scrambled Sobol sequence."""

    name = "sobol"

    def pattern(self, n: int, sides: Array, rng: Generator) -> Array:
        seed = int(rng.integers(2**62))
        engine = torch.quasirandom.SobolEngine(len(sides), scramble=True, seed=seed)
        return engine.draw(n, dtype=torch.float64).numpy()

    def on_curved(self, patch: Patch, n: int, rng: Generator) -> Surface:
        return patch.sample(n, rng)


class Lattice(Random):
    """The geometry's own Kronecker lattices: the most even points, and the cheapest to draw."""

    name = "lattice"

    def in_region(self, geometry: Geometry, region: int | None, n: int, rng: Generator) -> Array:
        return geometry.interior(n, rng, region)

    def on_patch(self, patch: Patch, n: int, rng: Generator) -> Surface:
        return patch.sample(n, rng)
