"""The neurons' derivatives and the linear algebra, each against an independent calculation."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import dcsnn
from dcsnn.adaptive import direct
from dcsnn.adaptive.blockqr import Block, compressed, solve_blocks
from dcsnn.networks.base import NetworkOptions
from dcsnn.networks.regional.box import Cell
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.poles import Poles
from dcsnn.networks.regional.polynomials import Polynomials
from dcsnn.networks.regional.ridges import Profiles, Ridges
from dcsnn.rows import Rows, Side
from dcsnn.training import TrainSettings, train
from dcsnn.training.settings import prepare
from experiments.configs import experiment
from experiments.problems import inclusions
from tests.solve.cases import case

SEEDS, DIMS = st.integers(0, 10**6), st.integers(1, 5)


def families(dim, rng):
    centre, frame = rng.normal(size=dim) / 9, np.eye(dim) + rng.normal(size=(dim, dim)) / 9
    far, weights = 2 + rng.random((3, dim)), rng.normal(size=(3, dim + 1)) / 3
    return [
        Polynomials(centre, frame, 1),
        Polynomials(centre, frame, 4),
        Ridges(centre, frame, weights, "tanh"),
        Profiles(centre, frame, weights, 2, 5),
        Poles(centre, frame, 0.0, far),
        Poles(centre, frame, 0.7, far),
        Poles(centre, frame, 0.0, far / 9, 1 + rng.random(3)),
    ]


def random_side(n, dim, rng, tensor):
    A = rng.normal(size=(n, dim, dim))
    A = A + A.transpose(0, 2, 1) if tensor else A[:, 0, 0]
    return Side(0, rng.normal(size=n), rng.normal(size=(n, dim)), A)


@given(SEEDS, DIMS, st.booleans())
def test_rows_match_finite_differences(seed, dim, tensor):
    rng = np.random.default_rng(seed)
    x, side = rng.uniform(-0.5, 0.5, (4, dim)), random_side(4, dim, rng, tensor)
    A = side.A if tensor else side.A[:, None, None] * np.eye(dim)
    steps = 1e-4 * np.eye(dim)
    for family in families(dim, rng):
        readout = rng.normal(size=len(family))

        def u(at, family=family, readout=readout):
            return family.matrix(at, Side(0, np.ones(4))) @ readout

        expected = side.a * u(x)
        for i, p in enumerate(steps):
            expected += side.b[:, i] * (u(x + p) - u(x - p)) / 2e-4
            for j, q in enumerate(steps):
                mixed = u(x + p + q) - u(x + p - q) - u(x - p + q) + u(x - p - q)
                expected += A[:, i, j] * mixed / 4e-8
        found = family.matrix(x, side) @ readout
        assert found == pytest.approx(expected, abs=2e-5 * (1 + np.abs(expected).max()))
        assert family.apply(x, side, readout) == pytest.approx(found, rel=1e-9, abs=1e-9)


@given(SEEDS, DIMS, st.sampled_from([0.0, 1.3]))
def test_poles_solve_their_equation(seed, dim, decay):
    rng = np.random.default_rng(seed)
    metric = np.eye(dim) + rng.normal(size=(dim, dim)) / 9
    poles = Poles(np.zeros(dim), metric, decay, 2 + rng.random((3, dim)))
    beta = np.broadcast_to(np.linalg.inv(metric @ metric.T), (4, dim, dim))
    equation = Side(0, np.full(4, -(decay**2)), None, beta)
    assert np.abs(poles.matrix(rng.uniform(-0.5, 0.5, (4, dim)), equation)).max() < 1e-13


@given(SEEDS, DIMS, st.booleans())
def test_the_jacobian_matches_finite_differences(seed, dim, tensor):
    rng = np.random.default_rng(seed)
    boxes = [(-np.ones(dim), np.full(dim, -0.1)), (np.full(dim, 0.1), np.ones(dim))]
    network = RegionalNetwork(
        [Field(0, families(dim, rng), Cell(np.eye(dim), *box)) for box in boxes]
    )
    x = rng.uniform(-0.5, 0.5, (6, dim))
    system = network.bind([Rows("pde", x, (random_side(6, dim, rng, tensor),), np.ones(6))])
    p, direction = network.flat().clone(), torch.from_numpy(rng.normal(size=len(network.linear)))
    p[network.linear] = torch.from_numpy(rng.normal(size=len(network.readout)))
    expected = (
        system.residual(p + 1e-6 * direction) - system.residual(p - 1e-6 * direction)
    ) / 2e-6
    assert torch.allclose(system.jacobian(p) @ direction, expected, rtol=1e-6, atol=1e-6)


@given(SEEDS)
def test_block_qr_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 6, 5)
    starts = np.cumsum([0, *sizes])
    blocks, dense = [], np.zeros((5 * 20, starts[-1]))
    for k in range(5):
        groups = {k, int(rng.integers(5))}
        blocks.append(
            Block({g: rng.normal(size=(20, sizes[g])) for g in groups}, rng.normal(size=20))
        )
        for g, columns in blocks[-1].columns.items():
            dense[20 * k : 20 * k + 20, starts[g] : starts[g + 1]] = columns
    expected = np.linalg.lstsq(dense, np.concatenate([block.target for block in blocks]))[0]
    found = solve_blocks([compressed(blocks[0]), *blocks[1:]])
    assert np.concatenate([found[g] for g in range(5)]) == pytest.approx(expected, abs=1e-10)


def test_multiple_scattering_agrees_with_qr(monkeypatch):
    problem, scattered = dcsnn.Problem(**inclusions(8, seed=3)), []
    by_qr = dcsnn.solve(problem)
    monkeypatch.setattr(direct, "_SCATTERING_FROM", 0)
    monkeypatch.setattr(direct.Level, "solve", lambda *_: scattered.append("fell back"))
    x = problem.geometry.interior(2000, np.random.default_rng(0))
    assert dcsnn.solve(problem)(x) == pytest.approx(by_qr(x), abs=2e-6)
    assert not scattered


@pytest.mark.parametrize(
    ("network", "optimizer", "bound"),
    [
        ({"name": "regional"}, {"name": "direct"}, 1e-6),
        ({"name": "regional", "neurons": 5}, {"name": "varpro", "max_iterations": 5}, 1e-6),
        ({"name": "regional", "neurons": 5}, {"name": "lm", "max_iterations": 60}, 1e-4),
    ],
)
def test_train_takes_the_regional_network_and_the_linear_solvers(network, optimizer, bound):
    settings = TrainSettings.parse({"network": network, "optimizer": optimizer})
    outcome = train(dcsnn.Problem(**case("dielectric_cylinder")), settings)
    assert outcome.metrics["error_linf"] < bound


def test_variable_projection_trains_the_papers_network():
    outcome = train(*experiment("example1", "optimizer=varpro"))
    assert outcome.metrics["error_linf"] < 1e-4


@pytest.mark.parametrize("optimizer", ["direct", "varpro"])
@pytest.mark.parametrize("network", NetworkOptions.choices())
def test_a_linear_solver_refuses_just_the_networks_without_a_read_out(network, optimizer):
    problem = dcsnn.Problem(**case("long_rod"))
    settings = TrainSettings.parse({"network": {"name": network}, "optimizer": {"name": optimizer}})
    if settings.network.build(problem, np.random.default_rng(0)).linear is None:
        with pytest.raises(dcsnn.InputError, match="needs a network with a linear read-out"):
            prepare(problem, settings)
    else:
        prepare(problem, settings)
