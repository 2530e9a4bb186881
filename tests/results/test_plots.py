"""The pictures of a run."""

import numpy as np
import pytest
from PIL import Image

from dcsnn.plots import save_plots
from dcsnn.plots.fields import field_figures

HISTORY = [{"iteration": 1, "loss": 1.0, "loss_pde": 0.0}, {"iteration": 2, "loss": np.nan}]


@pytest.mark.parametrize("dim", [1, 2, 3, 6])
def test_all_four_are_drawn_whatever_the_names(ball_in_cube, tmp_path, dim):
    solution = ball_in_cube(dim, name=r"_$\bad{ $")
    points = {"interior": solution.problem.geometry.interior(50, np.random.default_rng(0))}
    paths = save_plots(tmp_path, solution, HISTORY, points)
    assert [path.stem for path in paths] == ["solution", "error", "points", "history"]
    for path in paths:
        with Image.open(path) as image:
            assert image.getcolors(50) is None  # more colours than that


def test_the_jump_is_not_smeared(ball_in_cube):
    image = field_figures(ball_in_cube(2))["solution"].axes[0].images[0].get_array()
    assert image.min() < -0.49
    assert not ((image > 0.5) & (image < 2)).any()


def test_plots_without_data_are_left_out(exact, tmp_path):
    solution = exact("long_rod")
    assert [path.stem for path in save_plots(tmp_path, solution)] == ["solution", "error"]
