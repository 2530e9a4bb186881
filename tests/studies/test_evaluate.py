import math

import pytest

from dcsnn.studies.evaluate import Result, average


def averaged(errors, cut_off=math.inf):
    """The result of a trial whose seeds give these errors, and how many of them were run."""
    seeds = []

    def run(seed):
        seeds.append(seed)
        return Result("finished", "", {"validation_error": errors[seed]})

    return average(run, range(len(errors)), ["validation_error"], cut_off), len(seeds)


def test_a_trial_behind_the_median_is_spared_its_other_seeds():
    result, runs = averaged([1.0, 5.0, 1.0], cut_off=2)
    assert (result.status, result.metrics, runs) == ("pruned", {"validation_error": 3.0}, 2)


def test_a_trial_that_has_run_every_seed_is_complete_however_bad():
    result, _ = averaged([1.0, 1.0, 7.0], cut_off=2)
    assert (result.status, result.metrics) == ("finished", {"validation_error": 3.0})


@pytest.mark.parametrize("value", [math.inf, math.nan])
def test_a_value_that_is_not_finite_is_a_divergence(value):
    assert averaged([1.0, value, 1.0])[0].status == "diverged"
