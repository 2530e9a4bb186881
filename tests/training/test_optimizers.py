"""Steps against a dense solve, and optimizers on problems that are not networks."""

from math import inf

import numpy as np
import pytest
import torch

from dcsnn.optimizers import steps
from dcsnn.optimizers.base import Optimizer
from dcsnn.optimizers.blocks import Blocks, residual_and_gradient
from dcsnn.optimizers.damping.base import Damping, Trial
from dcsnn.threads import reserve_threads

DAMPINGS = ["gain_ratio", "factors", "geometric", "residual"]


class Linear:
    def __init__(self, matrix):
        self.matrix = torch.tensor(matrix)

    def residual(self, p):
        return self.matrix @ p - 1

    def jacobian(self, p):
        return self.matrix.clone()


class Rosenbrock:
    """A curved valley with its minimum at (1, 1)."""

    def __init__(self, steepness=10):
        self.steepness = steepness

    def residual(self, p):
        return torch.stack([self.steepness * (p[1] - p[0] ** 2), 1 - p[0]])

    def jacobian(self, p):
        rows = [[-2 * self.steepness * p[0], self.steepness], [-1, 0]]
        return torch.tensor(rows, dtype=torch.float64)


def descend(options, system, goal, limit):
    descent = Optimizer.parse(options).start(system, torch.tensor([-1.2, 1], dtype=torch.float64))
    for iteration in range(limit):
        if (descent.p - 1).abs().max() < goal:
            return iteration
        descent.step()
    raise AssertionError(f"stopped at {descent.p}")


@pytest.mark.parametrize("kept", [0, 2**28])
@pytest.mark.parametrize("way", ["cholesky", "qr", "svd", "wide"])
def test_every_way_finds_the_damped_step(way, kept, monkeypatch):
    monkeypatch.setattr(steps, "KEPT_BYTES", kept)
    rng, (m, n) = np.random.default_rng(0), (6, 9) if way == "wide" else (30, 9)
    matrix, residual = rng.normal(size=(m, n)), rng.normal(size=m)
    scaling, start = rng.uniform(0.1, 1, n), rng.normal(size=n)
    p = torch.zeros(n, dtype=torch.float64)
    with reserve_threads(2):
        system = Blocks([Linear(part) for part in np.split(matrix, 3)], [m // 3] * 3, 2)
        if way in ("cholesky", "qr"):
            model = steps.TallStep(system, p, residual, scaling, inf if way == "qr" else 0)
        else:
            model = (steps.SvdStep if way == "svd" else steps.WideStep)(system.jacobian(p), scaling)
        for mu in (1e-3, 0.5):
            model.damp(mu)
            stacked = np.vstack([matrix, np.diag(mu**0.5 * scaling)])
            expected = np.linalg.lstsq(stacked, np.r_[matrix @ start - residual, np.zeros(n)])[0]
            np.testing.assert_allclose(model.improve(start, residual), expected, rtol=1e-8)
        for vector in (residual, 2 * residual):
            np.testing.assert_allclose(model.gradient(vector), vector @ matrix)
        np.testing.assert_allclose(residual_and_gradient(system, p)[1], -2 * matrix.sum(0))


def test_lm_keeps_the_digits_that_the_normal_equations_lose():
    powers = np.vander(np.linspace(1, 2, 40), 10)[:, :-1]  # condition number near 1e10
    system = Linear(powers)
    descent = Optimizer.parse({"name": "lm"}).start(system, torch.zeros(9, dtype=torch.float64))
    for _ in range(200):
        if descent.step():
            break
    least = np.linalg.norm(powers @ np.linalg.lstsq(powers, np.ones(40), rcond=0)[0] - 1)
    assert descent.residual.norm() < 1.01 * least


@pytest.mark.parametrize("solver", ["auto", "svd"])
@pytest.mark.parametrize("damping", DAMPINGS)
def test_lm_follows_a_valley_under_every_damping(damping, solver):
    options = {"name": "lm", "solver": solver, "damping": {"name": damping}}
    assert descend(options, Rosenbrock(), 1e-10, 100) < 30


def test_corrections_save_most_iterations_in_a_narrow_valley():
    plain, corrected = (
        descend({"name": "lm", "corrections": count}, Rosenbrock(1000), 1e-8, 2000)
        for count in (0, 8)
    )
    assert 5 * corrected < plain


def test_lbfgs_follows_the_valley():
    assert descend({"name": "lbfgs", "history": 5}, Rosenbrock(), 1e-6, 200) < 60


def test_adam_takes_the_steps_of_torch_s():
    system, p = Rosenbrock(), torch.tensor([-1.2, 1], dtype=torch.float64)
    descent = Optimizer.parse({"name": "adam", "max_iterations": 20}).start(system, p)
    theirs = p.clone().requires_grad_()
    optimizer = torch.optim.Adam([theirs])
    for k in range(20):
        optimizer.param_groups[0]["lr"] = 1e-2 * 1e-2 ** (k / 20)
        optimizer.zero_grad()
        system.residual(theirs).square().sum().backward()
        optimizer.step()
        descent.step()
    torch.testing.assert_close(descent.p, theirs.detach(), rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("options", "number", "gain", "expected"),
    [
        ({"name": "gain_ratio", "lower": 4}, 1, 1.0, 2.0),
        ({"name": "gain_ratio"}, 1, 0.0, 16.0),
        ({"name": "factors", "lower": 4, "interval": 3}, 2, 1.0, 8.0),
        ({"name": "factors", "lower": 4, "interval": 3}, 3, 1.0, 2.0),
        ({"name": "geometric", "decay": 0.5}, 1, 1.0, 0.5),
        ({"name": "geometric", "decay": 0.5, "floor": 0.75}, 1, 1.0, 0.75),
        ({"name": "residual", "factor": 2, "power": 1}, 1, 1.0, 6.0),
    ],
)
def test_damping_rules(options, number, gain, expected):
    trial = Trial(number, planned=1.0, used=8.0, loss=9.0, gain=gain)
    assert Damping.parse(options).next(trial) == expected
