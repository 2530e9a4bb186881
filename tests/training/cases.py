"""Problems and settings that the training tests share."""

from functools import cache

import numpy as np

from dcsnn.problem import Problem
from dcsnn.training import TrainSettings
from experiments.configs import experiment

packaged = cache(experiment)


def changed(base=None, **changes):
    """Settings with some keys changed. A group given with a `name` is replaced, else updated."""
    values = (base or TrainSettings()).model_dump()
    for key, change in changes.items():
        update = isinstance(change, dict) and "name" not in change
        values[key] = values[key] | change if update else change
    return TrainSettings.parse(values)


def paper(name="example1", **changes):
    problem, settings = packaged(name)
    return problem, changed(settings, **changes)


def disc(length=1.0, centre=0.0, offset=0.0, size=1.0, betas=(1, 10), radius=0.5, **problem):
    """A heated disc in a square, in any units. u is continuous and kinks."""
    square = {"shape": "box", "lower": [centre - length] * 2, "upper": [centre + length] * 2}
    ball = {"shape": "ball", "center": [centre] * 2, "radius": radius * length}
    bowl = f"(((x - {centre})^2 + (y - {centre})^2)/{length}^2 - {radius}^2)"
    regions = {
        name: {"beta": beta, "exact": f"{offset} + {size * min(betas) / beta}*{bowl}"}
        for name, beta in zip(("disc", "outside"), betas, strict=True)
    }
    geometry = {"domain": square, "regions": {"disc": ball}}
    return Problem(geometry, {"manufactured": True, "regions": regions, **problem})


def draw(problem, settings, seed=0):
    return settings.sampler.draw(problem, settings.counts(problem), np.random.default_rng(seed))
