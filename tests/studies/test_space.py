"""The plan of a study: its space, its objective and its refusals. Nothing is trained."""

import optuna
import pytest

from dcsnn.cli.hydra_app import compose
from dcsnn.errors import InputError
from dcsnn.studies.plan import make_plan
from dcsnn.studies.search import draw
from dcsnn.training import TrainSettings


def plan_of(folder, *overrides, space=None, composed=None):
    def composer(lines):
        if composed is not None:
            composed.append(lines)
        return compose("study", lines)

    overrides = ["study.name=test", *overrides]
    cfg = compose("study", overrides)
    cfg._set_flag("struct", False)
    del cfg["hydra"]
    if space is not None:
        cfg.study.space = space
    return make_plan(cfg, overrides, composer, folder)[0]


def draws(plan, count):
    study = optuna.create_study()
    study.enqueue_trial(plan.planned[0])
    return [draw(study.ask(), plan.space, plan.settings, seed=0) for _ in range(count)]


def test_the_default_space_gives_each_schedule_its_own_parameters_and_composes_it_once(tmp_path):
    composed = []
    plan = plan_of(tmp_path, composed=composed)
    schedules = set()
    for point in draws(plan, 30):
        config = plan.config(point)
        damping = config["optimizer"]["damping"]
        assert damping["name"] == point.params["optimizer/damping"]
        own = {key.split(".")[-1]: v for key, v in point.values.items() if ".damping." in key}
        assert own
        assert own.items() <= damping.items()
        assert config["network"]["neurons"] == point.params["network.neurons"]
        assert config["loss"]["alpha_gamma"] == point.params["loss.alpha_gamma"]
        schedules.add(damping["name"])
    assert len(composed) == len(schedules) == 4


def test_the_first_trial_is_the_untuned_config_even_outside_the_space(tmp_path):
    space = {
        "n": {"key": "network.neurons", "low": 50, "high": 60},
        "activation": {"key": "network.activation", "choices": ["tanh", "sine"]},
    }
    plan = plan_of(tmp_path, "network.neurons=7", space=space)
    first, second = (plan.config(point)["network"] for point in draws(plan, 2))
    assert (first["neurons"], first["activation"]) == (7, "sigmoid")
    assert second["neurons"] >= 50
    assert second["activation"] in ("tanh", "sine")


def test_a_grid_visits_each_conditional_point_once(tmp_path):
    space = {
        "optimizer": {"choices": ["lm", "adam"]},
        "rate": {
            "key": "optimizer.learning_rate",
            "low": 1e-3,
            "high": 1e-1,
            "log": True,
            "when": {"optimizer": "adam"},
        },
        "n": {"key": "network.neurons", "low": 10, "high": 20, "step": 10},
    }
    plan = plan_of(tmp_path, "study.sampler=grid", "optimizer.max_iterations=7", space=space)
    points = [tuple(params.values()) for params in plan.planned]
    adam = [("adam", rate, n) for rate in (1e-3, 1e-2, 1e-1) for n in (10, 20)]
    assert points[0] == ("lm", 20)
    assert sorted(points) == [*adam, ("lm", 10), ("lm", 20)]
    assert plan.total == 8
    for params in plan.planned:
        optimizer = plan.config(plan.space.point(params))["optimizer"]
        assert (optimizer["name"], optimizer["max_iterations"]) == (params["optimizer"], 7)


def test_one_key_may_have_a_range_for_each_condition(tmp_path):
    def width(activation, low):
        when = {"network.activation": activation}
        return {"key": "network.neurons", "low": low, "high": low + 1, "when": when}

    space = {"f": {"key": "network.activation", "choices": ["sigmoid", "sine"]}}
    space |= {"narrow": width("sine", 5), "wide": width("sigmoid", 20)}
    plan = plan_of(tmp_path, space=space)
    networks = [plan.config(point)["network"] for point in draws(plan, 12)]
    found = {(network["activation"], network["neurons"] > 10) for network in networks}
    assert found == {("sine", False), ("sigmoid", True)}


def test_an_override_of_one_schedule_does_not_bar_the_others(tmp_path):
    space = {"d": {"key": "optimizer/damping", "choices": ["geometric", "residual"]}}
    overrides = ("optimizer/damping=geometric", "optimizer.damping.decay=0.5")
    plan = plan_of(tmp_path, *overrides, "optimizer.damping.higher=7", space=space)
    damping = plan.config(plan.space.point({"optimizer/damping": "residual"}))["optimizer"][
        "damping"
    ]
    assert (damping["name"], damping["higher"]) == ("residual", 7)


def test_the_default_space_also_suits_an_optimizer_without_damping(tmp_path):
    plan = plan_of(tmp_path, "optimizer=adam")
    assert set(plan.planned[0]) == {"network.neurons", "loss.alpha_b", "loss.alpha_gamma"}
    assert isinstance(plan.untuned, TrainSettings)


def test_integer_bounds_on_a_real_key_span_the_reals(tmp_path):
    plan = plan_of(tmp_path, space={"a": {"key": "loss.alpha_b", "low": 1, "high": 2}})
    assert 1 < draws(plan, 2)[1].values["loss.alpha_b"] < 2


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"key": "network.nurons", "low": 1, "high": 2}, "did you mean network.neurons"),
        ({"key": "network.neurons", "low": 0, "high": 9}, "network.neurons: should be greater"),
        ({"key": "network.neurons", "low": 9, "high": 2}, "low <= high"),
        ({"key": "network.neurons", "low": 9}, "either choices, or low and high"),
        ({"key": "sampler", "choices": ["sobel"]}, "sobel"),
        ({"key": "sampler", "low": 1, "high": 2}, "is a group"),
        ({"key": "seed", "low": 1, "high": 2}, "cannot be searched"),
        ({"key": "loss.alpha_b", "choices": [1], "when": {"optimiser": "lm"}}, "mean optimizer"),
        ({"key": "loss.alpha_b", "choices": [1], "when": {"optimizer": "ln"}}, "nothing to search"),
    ],
)
def test_a_wrong_entry_is_named_before_any_trial(tmp_path, entry, message):
    with pytest.raises(InputError, match=f"study.space.*{message}"):
        plan_of(tmp_path, space={"entry": entry})


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("study.objectives=[loss]", "would reward small weights"),
        ("study.objectives=[error_linf]", "test points, which never select"),
        ("study.name=../up", "cannot name a folder"),
        ("study.trials=0", "study.trials"),
    ],
)
def test_wrong_settings_are_refused(tmp_path, override, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, override)
