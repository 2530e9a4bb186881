"""The examples in the manual's pages on input work as printed."""

import re
from pathlib import Path

import numpy as np
import pytest

import dcsnn
from dcsnn.inputs.table import read_points


def example(page, language):
    text = (Path(__file__).parents[2] / "docs" / page).read_text()
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def test_the_problem_file(tmp_path):
    (path := tmp_path / "wall.yaml").write_text(example("problem-files.md", "yaml"))
    top = 300 + 5000 * (1 / 25 + 0.004 / 1.4 + 1e-4 + 0.006 / 390)
    assert dcsnn.solve(path)(np.array([[0.01, 0.01]])) == pytest.approx([top])


def test_the_problem_in_python():
    exec(example("problem-files.md", "python"), names := {})
    assert names["problem"].beta(0, np.array([[0.5, 0.0]])) == [2.25]


def test_the_table(tmp_path):
    (path := tmp_path / "probes.csv").write_text(example("input-files.md", "text"))
    assert read_points(path, 2).tolist() == [[-0.5, 0.25], [0.001, 0.75]]
