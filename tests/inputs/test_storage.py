"""Whole files, the container for models and checkpoints, and the memory limit."""

import subprocess
import sys

import numpy as np
import pytest

from dcsnn.errors import InputError
from dcsnn.limits import check_memory
from dcsnn.storage import load_tree, save_tree


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "model.npz"
    tree = {"layers": [{"w": np.eye(2) / 3}], "loss": np.float64(0.1), "seed": 2**100, "é": None}
    save_tree(path, tree, "model", 2)
    return path


def test_round_trip(saved):
    tree = load_tree(saved, "model", 3)
    np.testing.assert_array_equal(tree.pop("layers")[0]["w"], np.eye(2) / 3)
    assert tree == {"loss": 0.1, "seed": 2**100, "é": None}


def test_a_newer_format_or_another_kind_is_named(saved):
    with pytest.raises(InputError, match=r"newer model format version 2.*upgrade dcsnn"):
        load_tree(saved, "model", 1)
    with pytest.raises(InputError, match="this is a model file; give a checkpoint"):
        load_tree(saved, "checkpoint", 2)


def test_truncation_is_named(saved):
    whole = saved.read_bytes()
    for length in range(0, len(whole), 37):
        saved.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"model\.npz: truncated"):
            load_tree(saved, "model", 2)


def test_pickles_are_not_loaded(saved):
    members = dict(np.load(saved))
    np.savez(saved, **members | {"array0": np.array([{}], dtype=object)})
    with pytest.raises(InputError, match="allow_pickle"):
        load_tree(saved, "model", 2)


def test_a_write_that_runs_out_of_room_keeps_the_old_file(saved):
    before = saved.read_bytes()
    code = (
        "import resource, sys, numpy; from dcsnn.storage import save_tree;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096));"
        "save_tree(sys.argv[1], numpy.ones(10_000), 'model', 2)"
    )
    run = subprocess.run([sys.executable, "-B", "-c", code, saved], capture_output=True, text=True)
    assert f"File too large: '{saved}'" in run.stderr
    assert list(saved.parent.iterdir()) == [saved]
    assert saved.read_bytes() == before


def test_memory_limit():
    check_memory(2e8, "a network", "use fewer neurons")
    with pytest.raises(InputError, match=r"a network would need about 1e\+09 GB.*fewer neurons"):
        check_memory(10**18, "a network", "use fewer neurons")


@pytest.mark.parametrize("folder", [".", "runs"])
def test_saving_onto_a_folder_is_named(tmp_path, monkeypatch, folder):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs").mkdir()
    with pytest.raises(IsADirectoryError):
        save_tree(folder, {}, "model", 1)
    assert [path.name for path in tmp_path.rglob("*")] == ["runs"]
