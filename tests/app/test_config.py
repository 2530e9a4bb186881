"""Composing configs: users' files, problem files, and the refusals before any training."""

import subprocess
import sys

import pytest
import yaml

from dcsnn.cli.hydra_app import compose
from dcsnn.cli.main import main
from dcsnn.runs.config import build
from tests.app.common import ROD

MINE = """\
# Größe
---
# @package _global_
defaults: [example1, _self_]
network: {neurons: 7}
loss: {alpha_b: 1e-3}
geometry: {domain: {lower: [-.9, -1]}}
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shown(capsys):
    def show(*args):
        assert main(["train", "--cfg", "job", *args]) == 0, capsys.readouterr().err
        return yaml.safe_load(capsys.readouterr().out)

    return show


@pytest.fixture
def refusal(capsys, tmp_path):
    def refuse(*args):
        assert main(args) == 2
        message = capsys.readouterr().err
        assert message.startswith("error: ")
        assert "Traceback" not in message
        assert not (tmp_path / "mlruns").exists()
        assert not list(tmp_path.rglob("run.json"))
        return message

    return refuse


def save_experiment(folder, data, name="mine"):
    (folder / "my" / "experiment").mkdir(parents=True)
    (folder / "my" / "experiment" / f"{name}.yaml").write_bytes(data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_user_config_reads_the_same_however_it_was_saved(shown, tmp_path, encoding):
    save_experiment(tmp_path, MINE.replace("\n", "\r\n").encode(encoding))
    config = shown("--config-dir", "my", "experiment=mine")
    assert config["network"]["neurons"] == 7
    assert config["loss"]["alpha_b"] == 1e-3
    assert config["geometry"]["domain"]["lower"] == [-0.9, -1]


def test_a_duplicate_key_in_a_user_config_is_named(refusal, tmp_path):
    save_experiment(tmp_path, (MINE + "loss: {}\n").encode())
    message = refusal("train", "--config-dir", "my", "experiment=mine")
    assert "mine.yaml" in message
    assert "duplicate key loss" in message


def test_a_user_experiment_without_its_package_line_is_told_so(refusal, tmp_path):
    save_experiment(tmp_path, b"network: {neurons: 7}\n")
    assert "# @package _global_" in refusal("train", "--config-dir", "my", "experiment=mine")


def test_a_hidden_user_config_is_named_and_config_path_is_the_way_out(refusal, shown, tmp_path):
    save_experiment(tmp_path, MINE.encode(), "example2")
    message = refusal("train", "--config-dir", "my", "experiment=example2")
    assert "example2.yaml: hidden by the packaged config" in message
    assert shown("--config-path", "my", "experiment=example2")["network"]["neurons"] == 7


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        ("trian", "did you mean train?"),
        ("train network.neuron=3", "network.neuron: no such key; did you mean neurons?"),
        ("train +network.neuron=3", "network.neuron: no such key; did you mean neurons?"),
        ("train sampler=cheby", "did you mean chebyshev?"),
        ("train network.neurons=0", "network.neurons"),
        ("train network.neurons=1000000000", "neurons"),
        ("train problem.regions.outside.beta=-1", "beta"),
        ("train seed=${nowhere}", "nowhere"),
        ("train experimnt=fit1d", "did you mean experiment?"),
        ("train seed=1,2", "--multirun"),
        ("train seed=[1", "not an override"),
        ("train -m seed=1,2 sed=3", "did you mean seed?"),
        ("train plots=maybe", "plots"),
        ("train tracking.uri=./mlruns", "sqlite:///"),
        ("train file=absent.yaml", "absent.yaml"),
        ("train --config-dir absent", "not a folder"),
        ("solve", "name a problem file"),
        ("predict absent points.csv", "no such run folder"),
        (f"predict {'0' * 32} points.csv", "no MLflow store"),
        ("resume .", "not a run folder"),
        ("upload .", "holds no run folder"),
    ],
)
def test_bad_input_gives_one_message_and_exit_2(refusal, args, expected):
    assert expected in refusal(*args.split())


def test_a_file_replaces_geometry_and_problem_and_takes_overrides():
    cfg = compose("config", [f"file={ROD}", "problem.constants.eps=5"])
    problem, settings = build(cfg)
    assert list(problem.geometry.names) == ["rod", "outside"]
    assert problem.constants_of(0).beta == 5
    assert settings.sampler.interior is None  # not the 64 of the default experiment


def test_a_path_with_accents_and_a_formula_need_no_quotes(shown, tmp_path):
    (tmp_path / "größe (1).yaml").write_bytes(ROD.read_bytes())
    config = shown("file=größe (1).yaml", "+problem.regions.rod.rhs=sin(x)^2")
    assert config["problem"]["regions"]["rod"]["rhs"] == "sin(x)^2"


@pytest.mark.parametrize("value", ["${oc.env:DCSNN_TEST}", "[1, '${seed}']", "'${'", "???"])
def test_nothing_in_a_problem_file_is_resolved(refusal, tmp_path, monkeypatch, value):
    monkeypatch.setenv("DCSNN_TEST", "271828")
    text = ROD.read_text().replace("constants: {a: 0.4, eps: 10}", f"constants:\n    eps: {value}")
    (tmp_path / "rod.yaml").write_text(text)
    message = refusal("solve", "rod.yaml")
    assert "rod.yaml: problem.constants.eps" in message
    assert "271828" not in message


@pytest.mark.parametrize("command", ["", "train", "solve", "study", "predict", "upload", "ui"])
def test_help_has_examples_and_imports_nothing_heavy(command):
    args = [sys.executable, "-X", "importtime", "-m", "dcsnn", *command.split(), "--help"]
    done = subprocess.run(args, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert f"examples:\n  dcsnn {command}" in done.stdout
    assert not imported & {"torch", "mlflow", "hydra", "scipy", "pandas"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("network=null", "network: no option null; "),
        ("experiment=1", "experiment: no option 1; "),
        ("tracking=false", "tracking: no option false; "),
        ("file=", "file: is empty"),
        ("hydra.run.dir=notes", "notes: File exists; give a folder"),
        ("hydra.run.dir=notes/run", "a part of this path is a file"),
    ],
)
def test_slips_on_the_command_line_are_bad_input(override, message, tmp_path, capsys):
    (tmp_path / "notes").touch()
    assert main(["train", override]) == 2
    assert message in capsys.readouterr().err


def test_solve_does_not_choose_between_two_files(capsys):
    assert main(["solve", "wall.yaml", "file=rod.yaml"]) == 2
    assert "file: given twice, as wall.yaml" in capsys.readouterr().err
