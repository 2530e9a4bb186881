"""Values at points, integrals and VTK files."""

import tracemalloc
from math import factorial, log, pi

import meshio
import numpy as np
import pandas as pd
import pytest

from dcsnn import InputError


def test_values_on_either_side_and_outside(ball_in_cube):
    solution, points = ball_in_cube(2), [[0.1, 0], [0.5, 0], [1, 1], [1.001, 0]]
    np.testing.assert_allclose(solution(points), [0.1, 0.5, 4, np.nan])
    np.testing.assert_allclose(solution(points, region="outside"), [3.1, 3.5, 4, np.nan])
    np.testing.assert_allclose(solution.gradient(points)[:, 0], [1, 1, 1, np.nan])
    np.testing.assert_allclose(solution.flux(points)[:, 0], [2, 2, 5, np.nan])
    assert solution.region(points).tolist() == ["ball", "ball", "outside", ""]
    assert solution.inside(points).tolist() == [True, True, True, False]


def test_a_tensor_beta_turns_the_flux(exact):
    solution, x = exact("anisotropic"), np.array([[0.2, 0.1]])
    beta = solution.problem.beta(0, x)[0]
    assert solution.flux(x)[0] == pytest.approx(beta @ solution.gradient(x)[0])


def test_forms_of_points(exact, ball_in_cube):
    assert exact("long_rod")([100, 1000]).tolist() == [100, 500]
    assert exact("long_rod")(100).tolist() == [100]
    assert ball_in_cube(2)((0.25, 0)).tolist() == [0.25]
    assert ball_in_cube(2).gradient([]).shape == (0, 2)


def test_a_data_frame_is_read_by_its_column_names(ball_in_cube):
    named = pd.DataFrame({"probe": ["a"], "Y (m)": [0.1], "x": [0.25]})
    assert ball_in_cube(2)(named).tolist() == [0.25]
    assert ball_in_cube(2)(pd.DataFrame([[0.25, 0.1]])).tolist() == [0.25]


@pytest.mark.parametrize(("name", "listed"), [("01", 1), ("1.50", 1.5), ("null", None)])
def test_an_interface_finds_a_region_whose_name_yaml_reads_as_a_value(ball_in_cube, name, listed):
    solution = ball_in_cube(2, name, interfaces={"skin": {"between": [listed, "outside"]}})
    assert list(solution.fluxes()["interfaces"]["skin"]) == [name, "outside"]


@pytest.mark.parametrize(
    ("points", "region", "message"),
    [
        (np.zeros((2, 5)), None, r"not \(2, 5\); transpose it"),
        ([1, 2, 3], None, r"shape \(n, 2\)"),
        ([[0, 0], [0]], None, "with 2 in every row"),
        ([["a", "b"]], None, "real numbers"),
        ([[1j, 0]], None, "real numbers"),
        ([[0, 0], [np.nan, 0]], None, "row 1.*is not finite"),
        (np.ma.array([[0, 0]], mask=[[1, 0]]), None, "some are masked"),
        (pd.DataFrame({"x": [0], "z": [0]}), None, "columns x and z do not name each axis"),
        ([[0, 0]], "bal", "did you mean ball"),
    ],
)
def test_bad_points(ball_in_cube, points, region, message):
    with pytest.raises(InputError, match=message):
        ball_in_cube(2)(points, region)


def test_memory_beyond_the_result_does_not_grow_with_the_points(ball_in_cube):
    solution, x = ball_in_cube(2), np.random.default_rng(0).uniform(-1, 1, (2_000_000, 2))
    tracemalloc.start()
    u = solution(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < u.nbytes + 10e6
    np.testing.assert_allclose(u, x[:, 0] + 3 * (np.hypot(*x.T) > 0.5))


def test_fluxes_through_a_wall_and_a_contact(exact):
    wall = exact("layered_wall").fluxes()
    assert wall["boundary"] == pytest.approx({"bottom": -100, "top": 100, "sides": 0}, abs=1e-3)
    total = 2 * pi / (log(1.5) + 0.5 / 0.75 + log(4 / 3) / 100)
    rings = exact("contact_resistance").fluxes()
    assert rings["boundary"] == pytest.approx({"bore": -total, "shell": total})
    assert rings["interfaces"] == {"contact": pytest.approx({"liner": total, "outside": total})}
    assert exact("long_rod").fluxes()["boundary"] == pytest.approx({"cold": -1, "hot": 1})


def test_an_interface_flux_follows_the_order_in_the_file(exact):
    geometry = exact("long_rod").problem.geometry.to_spec()
    regions = {"left": {"beta": 1, "exact": "x"}, "outside": {"beta": 6, "exact": "x"}}
    interfaces = {"seam": {"between": ["outside", "left"]}}
    solution = exact(geometry, {"manufactured": True, "regions": regions, "interfaces": interfaces})
    assert solution.fluxes()["interfaces"]["seam"] == pytest.approx({"outside": -6, "left": -1})


@pytest.mark.parametrize(
    ("dim", "where", "area", "accuracy"),
    [
        (2, "y > 0.123", 0.877, 1e-9),
        (3, "y + z > 0.5", 1.125, 1e-7),
        (3, "r < 1.2", 0.44 * pi, 1e-4),
    ],
)
def test_a_where_that_cuts_a_side(ball_in_cube, dim, where, area, accuracy):
    parts = {
        "spot": {"where": f"nx > 0.5 and {where}", "neumann": 5},
        "rest": {"dirichlet": "exact"},
    }
    totals = ball_in_cube(dim, boundary=parts).fluxes()["boundary"]
    assert totals == pytest.approx({"spot": 5 * area, "rest": -5 * area}, rel=accuracy)


@pytest.mark.parametrize(("dim", "accuracy"), [(1, 1e-9), (2, 1e-8), (3, 1e-7), (6, 3e-3)])
def test_statistics(ball_in_cube, dim, accuracy):
    figures = ball_in_cube(dim).statistics()
    for name, expected in (("ball", [0, -0.5, 0.5]), ("outside", [3, 2, 4])):
        found = [figures[name][key] for key in ("mean", "min", "max")]
        assert found == pytest.approx(expected, abs=accuracy)


def test_a_maximum_inside_a_region(exact):
    core = exact("insulated_wire").statistics()["core"]
    assert core["max"] == pytest.approx(0.8943001, abs=1e-7)
    assert core["mean"] == pytest.approx((core["min"] + core["max"]) / 2, abs=1e-9)


@pytest.mark.parametrize("name", ["long_rod", "plate_with_hole", "four_regions", "born_ion"])
def test_vtk_cells_fill_each_region_and_keep_its_own_values(exact, tmp_path, name):
    solution = exact(name)
    solution.export(tmp_path / "u.vtu")
    mesh, dim = meshio.read(tmp_path / "u.vtu"), solution.problem.dim
    assert mesh.point_data["flux"].shape == mesh.points.shape
    for k in range(len(solution.problem.geometry.names)):
        cells = mesh.cells[0].data[mesh.cell_data["region"][0] == k]
        corners = mesh.points[cells, :dim]
        volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / factorial(dim)
        assert volumes.min() > 0
        assert volumes.sum() == pytest.approx(solution.problem.geometry.volume(k), rel=0.01 * dim)
        expected = solution.problem.exact(k, corners.reshape(-1, dim))
        np.testing.assert_allclose(mesh.point_data["u"][cells.ravel()], expected)


def test_vtk_refusals_leave_no_file(ball_in_cube, tmp_path):
    with pytest.raises(InputError, match="up to three dimensions"):
        ball_in_cube(4).export(tmp_path / "u.vtu")
    with pytest.raises(InputError, match=r"end its name in \.vtu"):
        ball_in_cube(2).export(tmp_path / "u.csv")
    with pytest.raises(InputError, match="GB of memory"):
        ball_in_cube(3).export(tmp_path / "u.vtu", resolution=10**6)
    assert not list(tmp_path.iterdir())
