"""The paper's loss and errors, and the user's own problems in any units."""

import numpy as np
import pytest

from dcsnn.problem import Problem
from dcsnn.training import train
from dcsnn.training.loss import assemble
from experiments.configs import ROOT
from tests.training.cases import changed, disc, draw, paper

FILES = sorted((ROOT / "examples" / "problems").glob("*.yaml"))
SHORT = {"network": {"neurons": 12}, "optimizer": {"max_iterations": 50}}

# The largest error over the range of u after a short run, for the fields that ridge neurons suit.
SMOOTH = {"anisotropic": 1e-2, "layered_wall": 1e-4, "long_rod": 1e-8, "plate_with_hole": 1e-2}


def test_the_loss_is_the_paper_s():
    problem, settings = paper(sampler={"interior": 81}, loss={"alpha_b": 3, "alpha_gamma": 5})
    points = draw(problem, settings)
    network = settings.network.build(problem, np.random.default_rng(0))
    exact = [lambda x: np.exp(x.sum(1)), lambda x: np.sin(x).prod(1)]

    def error(x, region):
        return network.values(x, region) - exact[region](x)

    def laplacian(x, k, h=1e-3):
        return (
            sum(error(x + h * e, k) - 2 * error(x, k) + error(x - h * e, k) for e in np.eye(2))
            / h**2
        )

    (x, n, _), wall = points.surfaces[0, 1], points.surfaces[1, -1].x
    slope = [(error(x + 1e-5 * n, k) - error(x - 1e-5 * n, k)) / 2e-5 for k in (0, 1)]
    expected = (
        np.mean(np.concatenate([laplacian(points.interior[k], k) for k in (0, 1)]) ** 2)
        + 3 * np.mean(error(wall, 1) ** 2)
        + 5 * np.mean((error(x, 1) - error(x, 0)) ** 2)
        + 5 * np.mean((1e-3 * slope[1] - slope[0]) ** 2)
    )
    residual = network.bind(assemble(problem, points, settings.loss).rows).residual(network.flat())
    assert float(residual @ residual) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "iterations", "key", "target"),
    [
        ("example1", 500, "error_linf", 4.4e-7),
        ("example2", 200, "error_rel_l2", 8.4e-4),
        ("example3", 500, "error_linf", 5.3e-6),
        ("example4", 200, "error_linf", 5.6e-6),
        ("example5", 100, "error_linf", 2.5e-4),
    ],
)
def test_the_experiments_reach_the_paper_s_errors(name, iterations, key, target):
    """One seed each; `python -m experiments.paper` takes the means over ten."""
    metrics = train(*paper(name, optimizer={"max_iterations": iterations})).metrics
    assert metrics[key] <= target
    assert metrics["error_linf"] == max(metrics["error_linf_inside"], metrics["error_linf_outside"])


def test_the_fit_reaches_the_paper_s_error_on_most_seeds():
    """A gap in the random points beside the jump can cost a single seed a digit or two."""
    runs = (train(*paper("fit1d", seed=k, optimizer={"max_iterations": 500})) for k in range(3))
    assert np.median([outcome.metrics["error_linf"] for outcome in runs]) <= 5.7e-7


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_example_file_trains(path):
    problem = Problem.from_file(path)
    outcome = train(problem, changed(**SHORT), test=path.stem in SMOOTH)
    assert outcome.status == "finished"
    assert outcome.metrics["loss"] < outcome.history[0]["loss"]
    if path.stem in SMOOTH:
        spread = np.ptp(outcome.solution(outcome.points["interior"]))
        assert outcome.metrics["error_linf"] < SMOOTH[path.stem] * spread


@pytest.mark.parametrize(
    "units",
    [
        {},
        {"length": 1e-6, "centre": 1e-4},
        {"length": 1e3, "offset": 300, "size": 1e-2},
        {"betas": (1e-12, 1e-6)},
        {"betas": (1e6, 1)},
    ],
    ids=str,
)
def test_units_position_and_contrast_need_no_rescaling(units):
    metrics = train(disc(**units), changed(**SHORT)).metrics
    assert metrics["error_linf"] < 1e-4 * units.get("size", 1)


@pytest.mark.parametrize(
    ("network", "bound"),
    [
        ({"name": "one_hot"}, 1e-4),
        ({"name": "embedding"}, 1e-4),
        ({"name": "distance"}, 1e-4),
        ({"name": "dcsnn", "activation": "sine"}, 1e-4),
        ({"name": "piecewise", "neurons": 6, "layers": 1}, 1e-2),
    ],
    ids=str,
)
def test_the_other_networks_capture_a_kink(network, bound):
    settings = changed(network={"neurons": 12} | network, optimizer={"max_iterations": 30})
    assert train(disc(), settings).metrics["error_linf"] < bound


def test_a_plain_network_cannot_jump_but_a_labelled_one_can():
    def run(label):
        network = {"name": "mlp", "neurons": 6, "label": label}
        return train(*paper("fit1d", network=network, optimizer=SHORT["optimizer"]))

    plain, labelled = run(False), run(True)
    assert labelled.metrics["error_linf"] < 1e-2 < 1e-1 < plain.metrics["error_linf"]


def test_a_floating_problem_gets_a_zero_mean():
    outcome = train(disc(offset=7, boundary={"all": {"neumann": "exact"}}), changed(**SHORT))
    x = np.random.default_rng(0).uniform(-1, 1, (40_000, 2))
    assert abs(outcome.solution(x).mean()) < 2e-3
    assert outcome.metrics["error_linf"] < 1e-4
    assert outcome.metrics["validation_residual"] < 1e-3


def test_a_fit_takes_any_number_of_pieces():
    cuts = {f"below{k}": {"shape": "halfspace", "point": [k], "normal": [1]} for k in (1, 2, 3)}
    fits = dict(zip([*cuts, "outside"], ["x", "5 - x^2", "sin(x)", "2"], strict=True))
    problem = Problem(
        {"domain": {"shape": "box", "lower": [0], "upper": [4]}, "regions": cuts},
        {"regions": {name: {"fit": formula} for name, formula in fits.items()}},
    )
    assert train(problem, changed(**SHORT)).metrics["error_linf"] < 1e-3
