"""The closed forms against torch.func, and every network against its own values."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsnn.errors import InputError
from dcsnn.networks.activations import activation_named
from dcsnn.networks.base import NetworkOptions
from dcsnn.optimizers.blocks import vjp
from dcsnn.problem import Problem
from dcsnn.rows import Rows, Side
from dcsnn.storage import load_tree, save_tree
from tests.training.cases import disc, packaged

ACTIVATIONS = ["sigmoid", "tanh", "sine"]
SHALLOW = ["dcsnn", "one_hot", "embedding", "distance"]


def layers(dim):
    """Three regions, away from the origin and from unit size."""
    domain = {"shape": "box", "lower": [1] * dim, "upper": [7] * dim}
    balls = {f"r{r}": {"shape": "ball", "center": [4] * dim, "radius": r} for r in (1, 2)}
    fits = {name: {"fit": 0} for name in (*balls, "outside")}
    return Problem({"domain": domain, "regions": balls}, {"regions": fits})


def random_side(rng, region, n, dim, uses):
    full = rng.normal(size=(n, dim, dim))
    tensor = rng.normal(size=n) if "i" in uses else full + full.transpose(0, 2, 1)
    return Side(
        region,
        rng.normal(size=n) if "a" in uses else None,
        rng.normal(size=(n, dim)) if "b" in uses else None,
        tensor if "i" in uses or "A" in uses else None,
    )


def random_rows(rng, dim, blocks, n=3):
    rows = []
    for uses in blocks:
        sides = tuple(random_side(rng, int(rng.integers(3)), n, dim, use) for use in uses)
        rows.append(Rows("pde", rng.uniform(1, 7, (n, dim)), sides, rng.normal(size=n)))
    return rows


def built(problem, **options):
    network = NetworkOptions.parse({"neurons": 4, **options}).build(
        problem, np.random.default_rng(0)
    )
    network.set_units(3.0, 0.5)
    return network


@pytest.mark.parametrize("name", ACTIVATIONS)
def test_each_derivative_of_an_activation_is_that_of_the_last(name):
    z = torch.linspace(-4, 4, 17, dtype=torch.float64, requires_grad=True)
    series = activation_named(name).derivatives(z, 3)
    for k in range(3):
        (expected,) = torch.autograd.grad(series[k].sum(), z, retain_graph=True)
        torch.testing.assert_close(series[k + 1], expected, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("name", SHALLOW)
@settings(max_examples=15)
@given(
    dim=st.integers(1, 3),
    activation=st.sampled_from(ACTIVATIONS),
    blocks=st.lists(
        st.lists(st.sampled_from(["a", "b", "i", "ab", "abi", "abA"]), min_size=1, max_size=2),
        min_size=1,
        max_size=3,
    ),
)
def test_the_closed_form_agrees_with_torch_func(name, dim, activation, blocks):
    rng, problem = np.random.default_rng(1), layers(dim)
    rows = random_rows(rng, dim, blocks)
    networks = [built(problem, name=name, activation=activation, autodiff=a) for a in (False, True)]
    closed, reference = (network.bind(rows) for network in networks)
    p = torch.from_numpy(rng.normal(size=len(networks[0].flat())))
    residual, jacobian = reference.residual(p), reference.jacobian(p)
    close = {"rtol": 1e-10, "atol": 1e-11}
    torch.testing.assert_close(closed.residual(p), residual, **close)
    torch.testing.assert_close(closed.jacobian(p), jacobian, **close)
    for system in (closed, reference):
        value, pull_back = vjp(system, p)
        torch.testing.assert_close(value, residual, **close)
        torch.testing.assert_close(pull_back(residual), residual @ jacobian, **close)


@pytest.mark.parametrize("name", [*SHALLOW, "piecewise", "mlp"])
def test_rows_mean_what_differences_of_the_values_give(name):
    network, h = built(layers(2), name=name), 1e-4
    (rows,) = random_rows(np.random.default_rng(2), 2, [["abA"]], n=6)
    (side,), x = rows.sides, rows.x

    def slopes(field):
        return np.stack([(field(x + h * e) - field(x - h * e)) / (2 * h) for e in np.eye(2)], -1)

    gradient = slopes(lambda y: network.values(y, side.region))
    hessian = slopes(lambda y: network.gradients(y, side.region))
    left = side.a * network.values(x, side.region) + (side.b * gradient).sum(1)
    left += (side.A * hessian).sum((1, 2))
    np.testing.assert_allclose(network.gradients(x, side.region), gradient, atol=1e-8)
    residual = network.bind([rows]).residual(network.flat())
    np.testing.assert_allclose(residual, left - rows.target, atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [*({"name": name} for name in (*SHALLOW, "piecewise", "mlp")), {"name": "mlp", "label": True}],
)
def test_a_network_knows_its_size_and_survives_a_file(options, tmp_path):
    problem, x = layers(2), np.array([[2.0, 3.0], [4.0, 4.5]])
    network, group = built(problem, **options), NetworkOptions.parse({"neurons": 4, **options})
    assert group.size(problem) == len(network.flat())
    network.assign(network.flat() + 0.1)
    before = network.values(x, 1)
    network.shift(2.0)
    save_tree(tmp_path / "net.npz", network.export(), "test", 1)
    restored = group.restore(load_tree(tmp_path / "net.npz", "test", 1), problem.geometry)
    np.testing.assert_array_equal(restored.values(x, 1), network.values(x, 1))
    np.testing.assert_allclose(restored.values(x, 1), before + 2)
    assert restored.gradients(x[:0], 1).shape == (0, 2)


@pytest.mark.parametrize(
    ("name", "count"), [("fit1d", 21), ("example1", 101), ("example4", 181), ("example5", 91)]
)
def test_the_paper_s_parameter_counts(name, count):
    problem, chosen = packaged(name)
    assert len(chosen.network.build(problem, np.random.default_rng(0)).flat()) == count


@pytest.mark.parametrize(("depth", "count"), [(4, 25_474), (6, 42_114)])
def test_the_comparator_s_parameter_counts(depth, count):
    options = NetworkOptions.parse({"name": "piecewise", "neurons": 64, "layers": depth})
    assert options.size(disc()) == count


def test_the_residual_is_affine_in_the_read_out():
    network = built(layers(2), name="embedding")
    system = network.bind(random_rows(np.random.default_rng(3), 2, [["abA", "ab"]]))
    p, move = network.flat(), 5.0 * network.linear.double()
    assert network.linear.sum() == 5
    expected = system.residual(p) + system.jacobian(p) @ move
    torch.testing.assert_close(system.residual(p + move), expected)


def test_the_distance_network_refuses_a_solution_that_jumps():
    options = NetworkOptions.parse({"name": "distance"})
    options.check(disc(offset=300))
    contact = {"contact": {"between": ["disc", "outside"], "resistance": 1}}
    for problem in (packaged("example1")[0], packaged("fit1d")[0], disc(interfaces=contact)):
        with pytest.raises(InputError, match="u jumps across"):
            options.check(problem)
