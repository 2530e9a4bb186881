"""Saved models: today's must always open, and a bad one must say what to do."""

import json
from pathlib import Path

import numpy as np
import pytest

import dcsnn
from dcsnn import InputError, Problem, Solution
from dcsnn.networks.base import NetworkOptions
from dcsnn.results.solution import MODEL_KIND, MODEL_VERSION
from dcsnn.storage import load_tree, save_tree

# Never write these files again: they stand for the models that users have on their disks.
MODELS = Path(__file__).parents[1] / "fixtures" / "models"
VALUES = json.loads((MODELS / "values.json").read_text())
SQUARE = {"shape": "box", "lower": [-1, -1], "upper": [1, 1]}


def tree_of(name):
    return load_tree(MODELS / f"{name}.npz", MODEL_KIND, MODEL_VERSION)


@pytest.mark.parametrize("name", VALUES)
def test_a_kept_model_opens_with_the_same_values(name, tmp_path):
    solution, kept = dcsnn.load(MODELS / f"{name}.npz"), VALUES[name]
    assert solution(kept["points"]) == pytest.approx(kept["u"], rel=1e-8, abs=1e-9)
    assert solution.flux(kept["points"]) == pytest.approx(
        np.array(kept["flux"]), rel=1e-7, abs=1e-8
    )
    solution.save(tmp_path / "model.npz")
    again = dcsnn.load(tmp_path)
    assert again.info == solution.info
    assert (again(kept["points"]) == solution(kept["points"])).all()


def test_every_kind_of_network_has_a_kept_model():
    assert {tree_of(name)["network"]["name"] for name in VALUES} == set(NetworkOptions.choices())


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_model(tmp_path, share):
    data = (MODELS / "v1_dcsnn.npz").read_bytes()
    (tmp_path / "model.npz").write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"truncated.*copy it again"):
        dcsnn.load(tmp_path)


@pytest.mark.parametrize(
    ("version", "change", "message"),
    [
        (MODEL_VERSION + 1, {}, "newer model format.*upgrade dcsnn"),
        (MODEL_VERSION, {"network": {"name": "future"}}, "kind future.*upgrade dcsnn"),
        (MODEL_VERSION, {"network": {"name": "dcsnn"}}, "incomplete or was altered"),
    ],
)
def test_a_model_that_cannot_be_read(tmp_path, version, change, message):
    save_tree(tmp_path / "model.npz", tree_of("v1_dcsnn") | change, MODEL_KIND, version)
    with pytest.raises(InputError, match=message):
        dcsnn.load(tmp_path)


def test_a_model_outlives_its_curve_file(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    np.savetxt(tmp_path / "c.csv", np.c_[np.cos(angles), np.sin(angles)] / 2, delimiter=",")
    before = untrained({"shape": "curve", "path": str(tmp_path / "c.csv")}, beta=2)
    before.save(tmp_path / "model.npz")
    (tmp_path / "c.csv").unlink()
    x = np.random.default_rng(0).uniform(-1, 1, (500, 2))
    assert (dcsnn.load(tmp_path).flux(x) == before.flux(x)).all()


@pytest.mark.parametrize(
    "shape",
    [
        {"shape": "polar", "center": [0, 0], "radius": lambda theta: 0.5 + 0.1 * np.cos(3 * theta)},
        {"shape": "levelset", "formula": lambda x: np.hypot(x[:, 0], 2 * x[:, 1]) - 0.5},
    ],
)
def test_a_model_with_python_functions_keeps_all_but_what_needs_them(tmp_path, shape):
    before = untrained(shape, beta=lambda x: 2 + x[:, 0])
    before.save(tmp_path / "model.npz")
    after, x = dcsnn.load(tmp_path), np.random.default_rng(0).uniform(-1, 1, (500, 2))
    assert after(x) == pytest.approx(before(x), abs=1e-12)
    assert after.gradient(x) == pytest.approx(before.gradient(x), abs=1e-12)
    with pytest.raises(InputError, match=r"regions\.core\.beta.*Python"):
        after.flux(x)
    after.export(tmp_path / "u.vtu", resolution=10)
    assert b'Name="gradient"' in (tmp_path / "u.vtu").read_bytes()


def untrained(shape, beta):
    problem = Problem(
        {"domain": SQUARE, "regions": {"core": shape}},
        {
            "regions": {"core": {"beta": beta}, "outside": {"beta": 1}},
            "boundary": {"walls": {"dirichlet": "x"}},
        },
    )
    network = NetworkOptions.parse({"name": "dcsnn"}).build(problem, np.random.default_rng(0))
    return Solution(problem, network)
