"""How trials are chosen."""

import warnings
from itertools import islice

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import RandomSampler, TPESampler
from optuna.search_space import intersection_search_space
from optuna.trial import FrozenTrial, Trial

from dcsnn.errors import InputError
from dcsnn.studies.settings import Parameter, StudySettings, Value
from dcsnn.studies.space import Point, Space

MOST_GRID_POINTS = 20_000
_LATEST = 100


def planned_trials(space: Space, settings: StudySettings, seed: int) -> list[dict[str, Value]]:
    """The untuned config, then any grid, shuffled so that a part of it is a fair sample."""
    untuned = space.untuned().params
    if settings.sampler != "grid":
        return [untuned]
    points = space.walk(lambda _, parameter, __: parameter.grid(MOST_GRID_POINTS + 1))
    grid = [point.params for point in islice(points, MOST_GRID_POINTS + 1)]
    if len(grid) > MOST_GRID_POINTS:
        raise InputError(
            f"study.space: the grid has over {MOST_GRID_POINTS} points; "
            "take longer steps or study.sampler=tpe"
        )
    shuffled = (grid[index] for index in np.random.default_rng(seed).permutation(len(grid)))
    return [untuned, *(params for params in shuffled if params != untuned)]


def draw(trial: Trial, space: Space, settings: StudySettings, seed: int) -> Point:
    """The trial's parameters.

    The sampler is seeded by the trial's number, so that workers never draw alike, and a resumed
    study draws what an unbroken one would.
    """
    own_seed = int(np.random.SeedSequence([seed, trial.number]).generate_state(1)[0])
    trial.study.sampler = (
        _Tpe(seed=own_seed, multivariate=True, constant_liar=True)
        if settings.sampler == "tpe"
        else RandomSampler(own_seed)
    )
    untuned = space.untuned().params if trial.number == 0 else None

    def suggest(name: str, parameter: Parameter, _: object) -> list[Value]:
        if untuned is not None and name not in untuned:
            return []
        if parameter.low is None or parameter.high is None:
            return [trial.suggest_categorical(name, parameter.choices or ())]
        bounds = vars(parameter.distribution())
        if isinstance(bounds["low"], int):
            return [trial.suggest_int(name, **bounds)]
        return [trial.suggest_float(name, **bounds)]

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Fixed parameter")  # untuned, it may be out of range
        return next(space.walk(suggest))


class _Tpe(TPESampler):
    """Models jointly the parameters that all trials have: the best weights depend on the size."""

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """As Optuna's, from the latest trials only: each trial's sampler starts without a cache."""
        latest = study.get_trials(deepcopy=False)[-_LATEST:]
        shared = intersection_search_space(latest, include_pruned=True)
        return {name: found for name, found in shared.items() if not found.single()}
