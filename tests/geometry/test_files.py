"""Curves and meshes as people save them."""

import numpy as np
import pytest
import trimesh

from dcsnn import InputError
from dcsnn.geometry import Geometry

ANGLES = np.linspace(0, 2 * np.pi, 60, endpoint=False)
OVAL = np.column_stack([0.6 * np.cos(ANGLES), 0.4 * np.sin(ANGLES)])


def read(shape, path, dim, half=1):
    domain = {"shape": "box", "lower": [-half] * dim, "upper": [half] * dim}
    regions = {"part": {"shape": shape, "path": path.name}}
    return Geometry.from_spec({"domain": domain, "regions": regions}, base=path.parent)


def curve(tmp_path, points):
    np.savetxt(tmp_path / "côte à.csv", points, delimiter=",", header="x,y", comments="")
    return read("curve", tmp_path / "côte à.csv", 2)


def mesh(tmp_path, solid, name="part.stl", kind=None, half=1):
    solid.export(tmp_path / name, file_type=kind or name[-3:].lower())
    return read("mesh", tmp_path / name, 3, half)


@pytest.mark.parametrize("points", [OVAL, OVAL[::-1], np.vstack([OVAL, OVAL[:1]])])
def test_a_curve_may_run_either_way_and_repeat_its_first_point(tmp_path, points):
    geometry = curve(tmp_path, points)
    assert geometry.volume(0) == pytest.approx(0.24 * np.pi, rel=1e-7)
    x, normal, _ = geometry.borders(0)[0].sample(100, np.random.default_rng(0))
    exact = x / [0.36, 0.16]
    assert normal == pytest.approx(exact / np.linalg.norm(exact, axis=1)[:, None], abs=1e-5)


def test_a_curve_keeps_its_corners(tmp_path):
    half_oval = curve(tmp_path, OVAL[:31])
    assert len(half_oval.borders(0)) == 2
    assert half_oval.volume(0) == pytest.approx(0.12 * np.pi, rel=1e-6)
    near = np.array([[0.5999, 1e-5], [0.6001, 1e-5], [0.5999, -1e-5], [0.6001, -1e-5]])
    assert half_oval.locate(near).tolist() == [0, 1, 1, 1]
    assert curve(tmp_path, [[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]]).volume(0) == pytest.approx(
        0.25
    )


def test_a_self_crossing_curve_is_named(tmp_path):
    eight = np.column_stack([np.cos(ANGLES + 0.01), np.sin(2 * ANGLES + 0.02)]) / 2
    with pytest.raises(InputError, match=r"regions.part.path: the outline crosses itself near \("):
        curve(tmp_path, eight)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.stl", None), ("a.stl", "stl_ascii"), ("A.STL", None), ("a.obj", None), ("a.ply", None)],
)
def test_mesh_formats_with_flipped_faces(tmp_path, name, kind):
    solid = trimesh.creation.icosphere(2, radius=0.5)
    faces = solid.faces.copy()
    faces[::3] = faces[::3, ::-1]
    geometry = mesh(tmp_path, trimesh.Trimesh(solid.vertices, faces, process=False), name, kind)
    assert geometry.volume(0) == pytest.approx(solid.volume, rel=1e-6)
    x, normal, _ = geometry.borders(0)[0].sample(200, np.random.default_rng(0))
    assert (x * normal).sum(axis=1).min() > 0.48
    assert (geometry.locate(x) == 0).all()
    assert (geometry.locate(x + 1e-5 * normal) == 1).all()
    assert geometry.interface_distance(x + 1e-3 * normal)[0] == pytest.approx(1e-3, rel=1e-3)
    assert Geometry.from_spec(geometry.to_spec()).volume(0) == pytest.approx(geometry.volume(0))


def test_a_mesh_in_micrometres_with_a_cavity(tmp_path):
    cubes = [trimesh.creation.box([size] * 3) for size in (1e-6, 0.5e-6)]
    geometry = mesh(tmp_path, trimesh.util.concatenate(cubes), half=1e-6)
    assert geometry.volume(0) * 1e18 == pytest.approx(0.875, rel=1e-6)
    x = np.random.default_rng(0).uniform(-1e-6, 1e-6, (5000, 3))
    reach = np.abs(x).max(axis=1)
    assert ((geometry.locate(x) == 0) == ((reach > 0.25e-6) & (reach < 0.5e-6))).all()


def test_a_single_precision_mesh_shares_faces_with_the_domain(tmp_path):
    slab = trimesh.creation.box(bounds=[[-0.7, -0.7, -0.7], [0.7, 0.7, 0]])
    geometry = mesh(tmp_path, slab, half=0.7)
    assert [p.measure for p in geometry.patches if p.outer == 1] == [pytest.approx(1.96)]
    assert geometry.volume(0) == pytest.approx(1.372, rel=1e-5)


def test_an_open_mesh_is_named(tmp_path):
    solid = trimesh.creation.box()
    with pytest.raises(InputError, match="the mesh is open: 3 edges"):
        mesh(tmp_path, trimesh.Trimesh(solid.vertices, solid.faces[1:]))


@pytest.mark.parametrize("name", ["a.stl", "a.obj", "a.ply"])
@pytest.mark.parametrize("content", [b"", b"no mesh here", bytes(range(256))])
def test_a_file_that_is_no_mesh_is_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read("mesh", tmp_path / name, 3)
