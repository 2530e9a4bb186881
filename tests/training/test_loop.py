"""How a run ends, repeats and resumes."""

import numpy as np
import pytest
import torch
import yaml

from dcsnn.errors import InputError
from dcsnn.networks.base import NetworkOptions
from dcsnn.optimizers.base import Optimizer
from dcsnn.optimizers.damping.base import Damping
from dcsnn.problem import Problem
from dcsnn.progress import Stop
from dcsnn.sampling.base import Sampler
from dcsnn.storage import load_tree, save_tree
from dcsnn.training import prepare, train
from experiments.configs import ROOT
from tests.training.cases import changed, disc, paper


def numbers(outcome):
    metrics = {key: value for key, value in outcome.metrics.items() if key != "train_seconds"}
    return metrics, outcome.history, outcome.reason, outcome.solution.network.flat().tolist()


def test_a_seed_repeats_and_another_differs():
    first, again, other = (
        numbers(train(*paper(seed=seed, optimizer={"max_iterations": 12}))) for seed in (0, 0, 1)
    )
    assert first == again != other


@pytest.mark.parametrize(
    "optimizer",
    [
        {"name": "lm", "patience": 2},
        {"name": "lm", "solver": "svd", "damping": {"name": "factors", "interval": 3}},
        {"name": "lm", "damping": {"name": "geometric"}},
        {"name": "lm", "damping": {"name": "residual"}},
        {"name": "adam"},
        {"name": "lbfgs", "history": 4},
    ],
)
@pytest.mark.parametrize("keep", ["loss", "validation_residual"])
def test_a_saved_state_resumes_bit_for_bit(optimizer, keep, tmp_path):
    problem, settings = paper(
        keep=keep, network={"neurons": 6}, optimizer=optimizer | {"max_iterations": 60}
    )

    def save(progress):
        if progress.iteration % 12 == 0:
            save_tree(tmp_path / f"{progress.iteration}.npz", progress.state(), "state", 1)

    unbroken = train(problem, settings, save)
    assert (unbroken.metrics["restarts"] > 0) == ("patience" in optimizer)
    for iteration in (12, 36, 60):
        state = load_tree(tmp_path / f"{iteration}.npz", "state", 1)
        assert numbers(train(problem, settings, state=state)) == numbers(unbroken)


def test_the_model_can_be_chosen_by_its_held_out_residual():
    few = {"sampler": {"interior": 6}, "optimizer": {"max_iterations": 55, "patience": 2}}
    outcome = train(*paper(keep="validation_residual", **few))
    best = min(outcome.history, key=lambda row: row.get("validation_residual", np.inf))
    assert outcome.metrics["validation_residual"] == best["validation_residual"]
    assert outcome.metrics["loss"] == best["loss"]


def test_restarts_keep_the_best_descent():
    optimizer = {"patience": 2, "max_iterations": 80}
    outcome = train(*paper(network={"neurons": 5}, optimizer=optimizer))
    losses = [row["loss"] for row in outcome.history]
    assert (np.diff(losses) > 0).sum() >= 2
    assert outcome.metrics["loss"] == min(losses) == losses[-1]


@pytest.mark.parametrize(
    ("signal", "status"), [(Stop("pruned", "why"), "pruned"), (KeyboardInterrupt(), "interrupted")]
)
def test_a_callback_can_end_the_run_with_its_best_model(signal, status):
    seen = []

    def callback(progress):
        seen.append(progress)
        if progress.iteration == 10:
            raise signal

    outcome, last = train(*paper(), callback), seen[-1].metrics
    assert (outcome.status, outcome.metrics["iterations"]) == (status, 10)
    assert outcome.metrics["validation_residual"] == last["validation_residual"]
    terms = [last[f"loss_{name}"] for name in ("pde", "boundary", "jump", "flux")]
    assert outcome.metrics["loss"] == pytest.approx(sum(terms))


@pytest.mark.parametrize("rate", [1e9, 1e300])
def test_divergence_keeps_a_finite_model(rate):
    outcome = train(*paper(optimizer={"name": "adam", "learning_rate": rate}))
    assert outcome.status == "diverged"
    assert np.isfinite([outcome.metrics["loss"], outcome.metrics["error_linf"]]).all()


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"optimizer": {"stop_loss": 1e-6}}, "stop_loss"),
        ({"tolerance": 1e-3}, "held-out residual reached"),
        ({"max_seconds": 1e-9}, "max_seconds"),
    ],
)
def test_the_reason_names_the_limit(changes, word):
    outcome = train(*paper(**changes))
    assert word in outcome.reason
    assert outcome.metrics["iterations"] < 100


def test_exact_never_steers():
    def run(**exact):
        spec = disc().to_spec()
        regions = {name: {"beta": 1 + len(name), "rhs": 1, **exact} for name in ("disc", "outside")}
        spec["problem"] = {"regions": regions, "boundary": {"all": {"dirichlet": "x"}}}
        optimizer = {"max_iterations": 30, "patience": 2}
        return train(Problem.from_spec(spec), changed(network={"neurons": 5}, optimizer=optimizer))

    without, wrong = run(), run(exact="100*y")
    assert torch.equal(without.solution.network.flat(), wrong.solution.network.flat())
    assert "error_linf" not in without.metrics


def test_the_validation_residual_ignores_the_weights():
    """With no time for a step, every run reports on the same first network."""
    first, second = (
        train(*paper(max_seconds=1e-9, loss={"alpha_b": alpha, "alpha_gamma": alpha})).metrics
        for alpha in (1, 1e-3)
    )
    assert first["validation_residual"] == second["validation_residual"]
    assert first["loss"] > second["loss"]


@pytest.mark.parametrize("name", ["lm", "adam"])
def test_blocks_and_threads_change_only_the_rounding(name, monkeypatch):
    def run(threads):
        optimizer = {"name": name, "max_iterations": 4}
        return train(*paper(threads=threads, sampler={"interior": 400}, optimizer=optimizer))

    whole, before = run(1), torch.get_num_threads()
    monkeypatch.setattr("dcsnn.training.binding._BLOCK", 1)
    monkeypatch.setattr("dcsnn.training.binding._WORTH_THREADS", 0)
    assert numbers(blocked := run(2)) == numbers(run(2))
    assert blocked.metrics["loss"] == pytest.approx(whole.metrics["loss"], rel=1e-6)
    assert torch.get_num_threads() == before


@pytest.mark.parametrize("optimizer", ["lm", "adam", "lbfgs"])
@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"network": {"neurons": 10**9}}, "network.neurons"),
        ({"network": {"neurons": 10**400}}, "network.neurons"),
        ({"network": {"name": "piecewise", "neurons": 10**9}}, "network.neurons"),
        ({"sampler": {"interior": 10**12}}, "sampler"),
        ({"sampler": {"interface": 10**12}}, "sampler"),
    ],
)
def test_what_cannot_fit_in_memory_is_refused(changes, key, optimizer):
    with pytest.raises(InputError, match=f"^{key}.* GB of memory"):
        prepare(*paper(optimizer={"name": optimizer}, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"network": {"neurons": 0}}, "network.neurons: should be greater than 0"),
        ({"network": {"activation": "sigmod"}}, "network.activation: .* did you mean sigmoid"),
        ({"optimizer": {"damping": {"name": "factors", "lowr": 2}}}, "did you mean lower"),
        ({"loss": {"alpha_b": -1}}, "loss.alpha_b"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        changed(**changes)


@pytest.mark.parametrize(
    ("folder", "group"),
    [
        ("sampler", Sampler),
        ("network", NetworkOptions),
        ("optimizer", Optimizer),
        ("optimizer/damping", Damping),
    ],
)
def test_each_option_has_a_file_with_its_defaults(folder, group):
    for name, option in group.choices().items():
        values = yaml.safe_load((ROOT / "conf" / folder / f"{name}.yaml").read_text())
        values.pop("defaults", None)
        assert group.parse(values) == option()
