"""Counts, places and patterns of the training points."""

import numpy as np
import pytest

from dcsnn.errors import InputError
from dcsnn.problem import Problem
from dcsnn.training import prepare
from dcsnn.training.settings import Stream
from tests.training.cases import changed, disc, draw, packaged, paper

SAMPLERS = ["chebyshev", "uniform", "random", "sobol", "lattice"]
COUNTS = {
    "fit1d": (98, 2, 0),
    "example1": (64, 32, 32),
    "example2": (400, 80, 80),
    "example3": (64, 32, 32),
    "example4": (216, 216, 108),
    "example5": (100, 141, 141),
}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", COUNTS)
def test_every_sampler_gives_every_experiment_the_paper_s_counts(name, sampler):
    problem, settings = packaged(name)
    settings = changed(settings, sampler=settings.sampler.model_dump() | {"name": sampler})
    points, geometry = draw(problem, settings), problem.geometry
    roles = points.by_role(problem.dim)
    assert tuple(len(np.unique(x, axis=0)) for x in roles.values()) == COUNTS[name]
    for region, x in points.interior.items():
        assert (geometry.locate(x) == region).all()
    for (inner, outer), (x, normal, _) in points.surfaces.items():
        assert (geometry.locate(x - 1e-6 * normal) == inner).all()
        assert (geometry.locate(x + 1e-6 * normal) == outer).all()


@pytest.mark.parametrize(("name", "m"), [("example1", 8), ("example4", 6)])
def test_chebyshev_nodes_form_the_paper_s_grid(name, m):
    problem, settings = packaged(name)
    roles = draw(problem, settings).by_role(problem.dim)
    nodes = np.sort(np.cos((2 * np.arange(m) + 1) * np.pi / (2 * m)))
    np.testing.assert_allclose(np.unique(roles["interior"].round(12)), nodes, atol=1e-11)
    np.testing.assert_allclose(np.unique(roles["boundary"].round(12)), [-1, *nodes, 1], atol=1e-11)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_tiny_region_and_a_tiny_boundary_part_get_points(sampler):
    spot = {"where": "abs(x - 0.3) < 0.002 and y > 0", "dirichlet": "exact"}
    problem = disc(radius=1e-4, boundary={"spot": spot, "rest": {"neumann": "exact"}})
    points = draw(problem, changed(sampler={"name": sampler, "interior": 100, "boundary": 20}))
    assert len(points.interior[0]) >= 25
    x, normal, _ = points.surfaces[1, -1]
    assert (problem.boundary_part(x, normal) == 0).sum() >= 4


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_a_ball_in_twenty_dimensions_is_filled_but_not_by_a_grid(sampler):
    ball = {"shape": "ball", "center": [0] * 20, "radius": 1}
    problem = Problem({"domain": ball}, {"regions": {"outside": {"fit": "x1"}}})
    x = draw(problem, changed(sampler={"name": sampler, "interior": 50})).interior[0]
    assert x.shape == (50, 20)
    assert (np.linalg.norm(x, axis=1) <= 1).all()
    with pytest.raises(InputError, match="grid in 20 dimensions"):
        prepare(problem, changed(sampler={"name": "chebyshev"}))


def test_conditions_without_points_are_refused():
    with pytest.raises(InputError, match=r"sampler\.interface: the interface conditions need"):
        prepare(*paper(sampler={"interface": 0}))


def test_streams_differ_by_purpose_and_by_seed():
    firsts = [stream.of(seed).random() for stream in Stream for seed in (0, 1)]
    assert len(set(firsts)) == len(firsts)
