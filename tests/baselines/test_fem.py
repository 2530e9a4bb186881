"""The finite element peer solves the same problems as dcsnn, and the references are its own."""

import json
import subprocess
import sys

import numpy as np
import pytest

from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.problem import Problem
from experiments.baselines.fem import BEST
from experiments.cases import TARGETS, Yardstick
from experiments.configs import ROOT
from experiments.problems import inclusions

pytest.importorskip("ngsolve", reason="needs the extra `peers`")

from experiments.baselines.fem.equations import equation_of, error_of
from experiments.baselines.fem.references import FIXTURES, between_walls
from experiments.baselines.fem.solver import Settings, solve

EXAMPLES = ROOT / "examples" / "problems"
RECORDED = json.loads(BEST.read_text())["cases"]


@pytest.mark.parametrize("case", TARGETS)
def test_recorded_settings_reach_their_target(case):
    """The hardest target in 2D; in 3D the easiest, for time's sake."""
    yardstick = Yardstick.of(case)
    target = TARGETS[case][-1 if yardstick.x.shape[1] == 2 else 0]
    field = solve(equation_of(case), Settings(**RECORDED[case]["best"][f"{target:.0e}"][0]))
    assert error_of(field, yardstick) <= target


@pytest.mark.parametrize("solver", ["sparsecholesky", "umfpack", "bddc", "local"])
@pytest.mark.parametrize("condense", [True, False])
def test_every_linear_solver_gives_the_same_field(solver, condense):
    field = solve(equation_of("example1"), Settings(6, 1, 1, condense=condense, solver=solver))
    assert error_of(field, Yardstick.of("example1")) < 1e-6


@pytest.mark.parametrize(
    ("name", "settings"),
    [("inclusions", Settings(6, 0.05)), ("square_inclusion", Settings(6, 0.1, corner_layers=6))],
)
def test_references_belong_to_the_example_files(name, settings):
    table = np.loadtxt(FIXTURES / f"{name}.csv", delimiter=",", skiprows=3)
    values, _ = solve(between_walls(EXAMPLES / f"{name}.yaml"), settings).at(table[:, :2])
    assert np.abs(values - table[:, 2]).max() < 2e-5


def test_generated_inclusions_are_whole_discs():
    assert inclusions(25) == read_yaml(EXAMPLES / "inclusions.yaml")
    patches = Problem.from_spec(inclusions(100)).geometry.patches
    assert (sum(patch.closed for patch in patches), len(patches)) == (100, 104)


def test_the_benchmark_reports_and_plots(tmp_path):
    command = ["experiments.benchmarks.fem", "--quick", "--only", "dielectric_cylinder"]
    subprocess.run([sys.executable, "-m", *command, "--out", tmp_path], cwd=ROOT, check=True)
    case = json.loads((tmp_path / "fem.json").read_text())["details"]["cases"][command[-1]]
    assert list(case["curves"]) == list(case["memory"]) == ["dcsnn.solve", "NGSolve", "IIM"]
    assert (tmp_path / "fem.png").stat().st_size > 10_000
