"""The winner beside the untuned config on seeds that no trial has seen.

The best of many trials is partly the luckiest, so its own value flatters it.
"""

from dataclasses import asdict

import optuna
from optuna.trial import FrozenTrial, TrialState

from dcsnn.studies.evaluate import Result
from dcsnn.studies.plan import Plan

_PREFIX = "confirmation:"


def winner(study: optuna.Study) -> FrozenTrial | None:
    """The best trial by the first objective, then by the next; it lies on the Pareto front."""
    completed = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    return min(completed, key=lambda trial: trial.values, default=None)


def confirmations(study: optuna.Study) -> dict[tuple[int, int], Result]:
    """The results so far, by trial and seed."""
    found = {}
    for key, value in study.user_attrs.items():
        if key.startswith(_PREFIX):
            number, seed = key.removeprefix(_PREFIX).split(":")
            found[int(number), int(seed)] = Result(**value)
    return found


def save_confirmation(study: optuna.Study, number: int, seed: int, result: Result) -> None:
    study.set_user_attr(f"{_PREFIX}{number}:{seed}", asdict(result))


def wanted(study: optuna.Study, plan: Plan) -> list[tuple[int, int]]:
    """The trials and seeds that confirm the present winner."""
    best = winner(study)
    numbers = dict.fromkeys([0, best.number]) if best else ()
    return [(number, seed) for number in numbers for seed in plan.fresh_seeds]
