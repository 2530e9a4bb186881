"""The settings of a training run, and the refusals that need no training."""

from enum import IntEnum
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat

from dcsnn.limits import check_memory
from dcsnn.networks.base import NetworkOptions
from dcsnn.networks.shallow import Dcsnn
from dcsnn.optimizers.base import Optimizer
from dcsnn.optimizers.lm import LevenbergMarquardt
from dcsnn.options import Options
from dcsnn.problem import Problem
from dcsnn.sampling.base import Sampler
from dcsnn.sampling.points import Counts
from dcsnn.sampling.sequences import Sobol
from dcsnn.training.loss import Loss


class Stream(IntEnum):
    """The independent random streams of one seed."""

    TRAINING = 0
    VALIDATION = 1
    TEST = 2
    WEIGHTS = 3

    def of(self, seed: int, index: int = 0) -> np.random.Generator:
        """A generator at the start of this stream."""
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), index)))


class TrainSettings(Options):
    """All that decides the numbers of a run, apart from the problem."""

    seed: NonNegativeInt = 0
    threads: int | None = Field(None, ge=1, le=1024)
    tolerance: PositiveFloat | None = None
    max_seconds: PositiveFloat | None = None
    keep: Literal["loss", "validation_residual"] = "loss"
    sampler: Sampler = Sobol()
    network: NetworkOptions = Dcsnn()
    optimizer: Optimizer = LevenbergMarquardt()
    loss: Loss = Loss()

    def counts(self, problem: Problem) -> Counts:
        """The numbers of training points."""
        return self.sampler.counts(problem, self.network.size(problem))


def prepare(problem: Problem, settings: TrainSettings) -> None:
    """Raise InputError if the run cannot work. Nothing large is allocated to find that out."""
    problem.check()
    settings.optimizer.check(settings.network)
    settings.network.check(problem)
    settings.sampler.check(problem)
    parameters, counts = settings.network.size(problem), settings.counts(problem)
    rows = sum(counts) + counts.interface
    for_points = 8 * rows * (problem.dim + 4) ** 2
    check_memory(for_points, f"sampler: {sum(counts):,} points", "ask for fewer points")
    for_a_block = 8 * 2 * parameters * min(rows, 1024)
    check_memory(
        for_points + for_a_block + settings.optimizer.memory(rows, parameters),
        f"network.neurons: {parameters:,} parameters on {rows:,} rows",
        "use fewer neurons or points",
    )
