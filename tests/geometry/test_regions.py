"""Volumes, areas and normals of many arrangements, against their closed forms."""

from math import gamma, pi, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsnn.geometry import EXTERIOR, Geometry


def box(lower, upper):
    return {"shape": "box", "lower": lower, "upper": upper}


def cube(dim, half=1):
    return box([-half] * dim, [half] * dim)


def ball(center, radius):
    return {"shape": "ball", "center": center, "radius": radius}


def ellipsoid(center, semi_axes):
    return {"shape": "ellipsoid", "center": center, "semi_axes": semi_axes}


def below(point, normal):
    return {"shape": "halfspace", "point": point, "normal": normal}


def polygon(*vertices):
    return {"shape": "polygon", "vertices": list(vertices)}


def polar(radius):
    return {"shape": "polar", "center": [0, 0], "radius": radius}


def negative(formula, **window):
    return {"shape": "levelset", "formula": formula, **window}


def combine(shape, *of):
    return {"shape": shape, "of": list(of)}


def build(domain, *regions):
    named = {f"r{k}": region for k, region in enumerate(regions)}
    return Geometry.from_spec({"domain": domain, "regions": named})


def ball_volume(dim, radius):
    return pi ** (dim / 2) / gamma(dim / 2 + 1) * radius**dim


SQUARE, CUBE = cube(2), cube(3)
LENS = 2 * 0.25 * np.arccos(0.5) - 0.25 * sqrt(0.75)  # of two discs of radius 0.5, 0.5 apart
TORUS = "(sqrt(x^2 + y^2) - 0.6)^2 + z^2 - 0.04"
ANGLES = np.linspace(0, 2 * pi, 200, endpoint=False)
CIRCLE = {"shape": "curve", "points": 0.5 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])}

# name: (domain, regions, the volumes of the first regions, relative accuracy)
CASES = {
    "1d": (box(0, 10), [ball(3, 1), below(8, 1)], [2, 6, 2], 1e-13),
    "1d levelset": (box(0, 7), [negative("sin(x)")], [pi, 7 - pi], 1e-13),
    "no regions": (ball([0, 0], 2), [], [4 * pi], 1e-13),
    "ellipse": (SQUARE, [ellipsoid([0.1, 0], [0.2, 0.5])], [0.1 * pi, 4 - 0.1 * pi], 1e-13),
    "overlap": (
        SQUARE,
        [ball([-0.25, 0], 0.5), ball([0.25, 0], 0.5)],
        [pi / 4, pi / 4 - LENS],
        1e-12,
    ),
    "cut by a corner": (SQUARE, [ball([1, 1], 0.5)], [pi / 16], 1e-13),
    "inscribed": (SQUARE, [ball([0, 0], 1)], [pi, 4 - pi], 1e-12),
    "kissing": (SQUARE, [ball([-0.3, 0], 0.3), ball([0.4, 0], 0.4)], [0.09 * pi, 0.16 * pi], 1e-12),
    "tangent inside": (ball([0, 0], 1), [ball([0.3, 0.4], 0.5)], [pi / 4, 0.75 * pi], 1e-12),
    "stacked": (
        SQUARE,
        [box([-1, -1], [1, 0.1 + 0.2]), box([-0.5, 0.3], [0.5, 1])],
        [2.6, 0.7, 0.7],
        1e-13,
    ),
    "region is the domain": (
        ball([0, 0], 1),
        [ball([0, 0], 0.5), ball([0, 0], 1)],
        [pi / 4, 0.75 * pi],
        1e-13,
    ),
    "L": (
        combine("difference", SQUARE, box([0, 0], [1, 1])),
        [below([0, 0], [1, -1])],
        [1.5, 1.5],
        1e-13,
    ),
    "joined boxes": (combine("union", box([0, 0], [1, 1]), box([1, 0], [2, 2])), [], [3], 1e-13),
    "stadium": (
        cube(2, 2),
        [combine("union", box([-1, -0.5], [1, 0.5]), ball([1, 0], 0.5), ball([-1, 0], 0.5))],
        [2 + pi / 4],
        1e-12,
    ),
    "triangle of planes": (
        combine(
            "intersection", below([0, 0], [-1, 0]), below([0, 0], [0, -1]), below([1, 0], [1, 1])
        ),
        [],
        [0.5],
        1e-12,
    ),
    "tiny on an edge": (SQUARE, [ball([0.123, 1], 1e-6)], [pi / 2 * 1e-12], 1e-8),
    "thin ring": (
        SQUARE,
        [ball([0, 0], 0.5), ball([0, 0], 0.500001)],
        [pi / 4, pi * 1.000001e-6],
        1e-8,
    ),
    "thin slanted layer": (
        SQUARE,
        [below([0, 0], [1, 2]), below([0, 1e-6], [1, 2])],
        [2, 2e-6],
        1e-8,
    ),
    "thin cross": (
        SQUARE,
        [box([-2, 0.1], [2, 0.1001]), box([0.2, -2], [0.2001, 2])],
        [2e-4, 2e-4 - 1e-8],
        1e-10,
    ),
    "huge box": (SQUARE, [box([-1e12, -1e12], [0.25, 1e12])], [2.5], 1e-13),
    "polygon": (SQUARE, [polygon([0, 0], [0, 2], [2, 0])], [1], 1e-13),
    "flower": (SQUARE, [polar("0.5 - 0.1*cos(5*theta)")], [0.255 * pi], 1e-13),
    "half flower": (
        SQUARE,
        [below([0, 0], [0, 1]), polar("0.5 - 0.1*cos(5*theta)")],
        [2, 0.1275 * pi],
        1e-12,
    ),
    "polar square": (SQUARE, [polar("0.5/max(abs(cos(theta)), abs(sin(theta)))")], [1], 1e-11),
    "polar function": (SQUARE, [polar(lambda t: 0.5 + 0.1 * np.sin(3 * t))], [0.255 * pi], 1e-11),
    "curve": (SQUARE, [CIRCLE], [pi / 4], 1e-11),
    "cut curve": (SQUARE, [below([0, 0], [1, 0.3]), CIRCLE], [2, pi / 8], 1e-10),
    "levelset": (SQUARE, [negative("x^2 + x*y + 2*y^2 - 0.3")], [0.3 * pi / sqrt(1.75)], 1e-11),
    "levelset wave": (SQUARE, [negative("y - 0.2 - 0.3*sin(pi*x)")], [2.4], 1e-11),
    "levelset square": (SQUARE, [negative("max(abs(x), abs(y)) - 0.5")], [1], 1e-11),
    "levelset lens": (
        SQUARE,
        [negative("max((x-0.25)^2 + y^2, (x+0.25)^2 + y^2) - 0.25")],
        [LENS],
        1e-10,
    ),
    "levelset saddle": (SQUARE, [negative("x*y")], [2, 2], 1e-10),
    "levelset speck": (SQUARE, [negative("(x - 0.3)^2 + y^2 - 1e-8")], [1e-8 * pi], 1e-9),
    "levelset domain": (
        negative("r - 1", lower=[-1, -1], upper=[1, 1]),
        [below([0, 0], [1, 1])],
        [pi / 2, pi / 2],
        1e-11,
    ),
    "levelset function": (SQUARE, [negative(lambda x: np.hypot(*x.T) - 0.5)], [pi / 4], 1e-10),
    "ellipsoid": (CUBE, [ellipsoid([0, 0, 0.1], [0.7, 0.5, 0.3])], [0.14 * pi], 1e-12),
    "3d layers": (CUBE, [below([0, 0, 0.3], [0, 0, 1])], [5.2, 2.8], 1e-8),
    "3d slanted": (CUBE, [below([1, 1, 0], [-1, -1, -1])], [1 / 6], 1e-7),
    "3d cap": (CUBE, [ball([1, 0.2, 0.1], 0.5)], [pi / 12, 8 - pi / 12], 1e-4),
    "3d stacked": (
        CUBE,
        [box([-1, -1, -1], [1, 1, 0]), box([0, 0, 0], [0.5, 0.5, 0.5])],
        [4, 0.125, 3.875],
        1e-8,
    ),
    "3d speck on a wall": (CUBE, [ball([1, 0.2, 0.1], 1e-3)], [2 / 3 * pi * 1e-9], 1e-4),
    "3d film": (CUBE, [box([-2, -2, 0.1], [2, 2, 0.1001])], [4e-4, 8 - 4e-4], 1e-5),
    "3d shell": (ball([0] * 3, 1), [ball([0] * 3, 0.9999)], [ball_volume(3, 0.9999)], 1e-12),
    "3d star": (
        CUBE,
        [negative("x^2 + x*y + y^2 + z^2 - 0.3")],
        [ball_volume(3, sqrt(0.3)) / sqrt(0.75)],
        1e-9,
    ),
    "3d wave": (CUBE, [negative("z - 0.2*sin(pi*x)*y")], [4, 4], 1e-7),
    "rod": (CUBE, [negative("(x - 0.2*z)^2 + y^2 - 0.25")], [pi / 2, 8 - pi / 2], 1e-5),
    "3d levelset cap": (CUBE, [negative("(x - 1)^2 + y^2 + z^2 - 0.25")], [pi / 12], 1e-4),
    "torus": (CUBE, [negative(TORUS)], [2 * pi**2 * 0.6 * 0.04], 1e-3),
    "6d": (ball([0] * 6, 0.6), [ball([0] * 6, 0.5)], [ball_volume(6, 0.5)], 1e-12),
    "6d levelset": (cube(6), [negative("r - 0.5")], [ball_volume(6, 0.5)], 1e-2),
    "7d": (cube(7), [ball([0.1] * 7, 0.5)], [ball_volume(7, 0.5)], 1e-12),
    "10d layers": (cube(10), [below([0] * 10, [1] + [0] * 9)], [512, 512], 1e-2),
    "20d ball in box": (cube(20), [ball([0] * 20, 0.5)], [ball_volume(20, 0.5), 2**20], 1e-10),
    "20d balls": (ball([0] * 20, 1), [ball([0] * 20, 0.9)], [ball_volume(20, 0.9)], 1e-12),
}


def assert_consistent(geometry, step):
    """Samples lie in their regions, and every normal leads from `inner` to `outer`."""
    rng = np.random.default_rng(0)
    for k in range(len(geometry.names)):
        x, (lower, upper) = geometry.interior(50, rng, k), geometry.bounds(k)
        assert x.shape == (50, geometry.dim)
        assert (geometry.locate(x) == k).all()
        assert ((lower <= x) & (x <= upper)).all()
    for patch in geometry.patches:
        x, normal, weight = patch.sample(7, rng)
        assert len(x) == 7
        assert weight.sum() == pytest.approx(patch.measure)
        assert np.linalg.norm(normal, axis=1) == pytest.approx(1)
        assert (geometry.locate(x) != EXTERIOR).all()
        assert (geometry.locate(x - step * normal) == patch.inner).all()
        assert (geometry.locate(x + step * normal) == patch.outer).all()


@pytest.mark.parametrize("name", CASES)
def test_arrangement(name):
    domain, regions, volumes, accuracy = CASES[name]
    geometry = build(domain, *regions)
    assert_consistent(geometry, 1e-9)
    for k, volume in enumerate(volumes):
        assert geometry.volume(k) == pytest.approx(volume, rel=accuracy, abs=0)
    if geometry.dim <= 2:
        for k, volume in enumerate(volumes):
            assert geometry.quadrature(k)[1].sum() == pytest.approx(volume, rel=2e-6, abs=0)
        again = Geometry.from_spec(geometry.to_spec())
        assert again.volume(0) == pytest.approx(volumes[0], rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("name", "boundary", "interface", "closed"),
    [
        ("ellipse", 4, 1, 1),
        ("overlap", 4, 3, 0),
        ("inscribed", 8, 4, 0),
        ("kissing", 4, 2, 0),
        ("region is the domain", 1, 1, 2),
        ("stadium", 4, 4, 0),
        ("polar square", 4, 4, 0),
        ("levelset square", 4, 4, 0),
        ("levelset domain", 2, 1, 0),
        ("3d layers", 10, 1, 0),
        ("3d star", 6, 1, 1),
    ],
)
def test_patches_end_at_corners_and_junctions_only(name, boundary, interface, closed):
    patches = build(CASES[name][0], *CASES[name][1]).patches
    assert sum(p.outer == EXTERIOR for p in patches) == boundary
    assert sum(p.outer != EXTERIOR for p in patches) == interface
    assert sum(p.closed for p in patches) == closed


def test_outside_is_not_named_when_it_is_empty():
    geometry = build(SQUARE, below([0, 0], [1, 0]), box([0, -1], [1, 1]))
    assert geometry.names == ("r0", "r1")
    assert geometry.label(np.array([[5.0, 0.0]])).tolist() == [1]


def test_an_edge_that_a_difference_removed_is_outside():
    geometry = build(CASES["L"][0])
    x = np.array([[1, 0.5], [1, 1], [1, 0], [0, 0], [0.5, 0]])
    assert geometry.locate(x).tolist() == [EXTERIOR, EXTERIOR, 0, 0, 0]


def test_a_hundred_inclusions():
    centers = [[i / 5 - 0.9, j / 5 - 0.9] for i in range(10) for j in range(10)]
    geometry = build(SQUARE, *(ball(center, 0.07) for center in centers))
    assert geometry.locate(np.array(centers)).tolist() == list(range(100))
    assert geometry.volume(100) == pytest.approx(4 - 0.49 * pi)


@pytest.mark.parametrize("name", ["flower", "overlap", "levelset", "curve", "half flower"])
def test_an_arc_moves_at_its_weight_with_inner_on_the_left(name):
    t, h = np.linspace(0.05, 0.95, 9)[:, None], 1e-6
    for patch in build(CASES[name][0], *CASES[name][1]).patches:
        _, normal, weight = patch.at(t)
        velocity = (patch.at(t + h).x - patch.at(t - h).x) / (2 * h)
        assert velocity == pytest.approx(weight[:, None] * normal[:, ::-1] * [-1, 1], abs=1e-7)
        pieces = patch.split([0.25, 0.5])
        assert len(pieces) == 3 - patch.closed
        assert sum(piece.measure for piece in pieces) == pytest.approx(patch.measure, rel=1e-10)


def test_a_levelset_arc_lies_on_the_zero_set_to_rounding():
    x, y = build(SQUARE, *CASES["levelset"][1]).patches[-1].at(np.linspace(0, 1, 999)).x.T
    assert np.abs(x**2 + x * y + 2 * y**2 - 0.3).max() < 1e-15


@pytest.mark.parametrize("shape", [ball([0, 0, 0], 0.5), ellipsoid([0, 0, 0], [0.7, 0.5, 0.3])])
def test_surface_points_keep_their_distance(shape):
    patch = build(CUBE, shape).patches[-1]
    x = patch.sample(500, np.random.default_rng(1)).x
    gaps = np.sort(np.linalg.norm(x[:, None] - x, axis=2), axis=1)[:, 1]
    assert np.quantile(gaps, 0.05) > 0.6 * sqrt(patch.measure / 500)


def test_volume_rules_integrate_smooth_functions():
    x, weights = build(SQUARE, ball([0, 0], 0.4)).quadrature(1)
    assert weights @ (x**2).sum(axis=1) == pytest.approx(8 / 3 - pi * 0.4**4 / 2, rel=1e-10)
    x, weights = build(CUBE, ball([0, 0, 0], 1)).quadrature(0)
    assert weights.min() > 0
    assert weights @ np.exp(x[:, 0]) == pytest.approx(4 * pi / np.e, rel=1e-9)


@pytest.mark.parametrize(
    "name", ["1d", "overlap", "flower", "levelset", "stacked", "ellipsoid", "3d stacked"]
)
def test_interface_distance_has_the_derivatives_it_reports(name):
    geometry = build(CASES[name][0], *CASES[name][1])
    x, h = geometry.interior(20, np.random.default_rng(0)), 1e-6
    distance, gradient, hessian = geometry.interface_distance(x)
    assert distance.min() > 0
    for k, step in enumerate(h * np.eye(geometry.dim)):
        ahead, behind = geometry.interface_distance(x + step), geometry.interface_distance(x - step)
        assert (ahead[0] - behind[0]) / (2 * h) == pytest.approx(gradient[:, k], abs=1e-6)
        assert (ahead[1] - behind[1]) / (2 * h) == pytest.approx(hessian[:, k], abs=1e-4, rel=1e-4)
    for patch in (p for p in geometry.patches if p.outer != EXTERIOR):
        x, normal, _ = patch.sample(5, np.random.default_rng(0))
        for region, sign in ((patch.inner, -1), (patch.outer, 1)):
            distance, gradient, _ = geometry.interface_distance(x, region)
            assert distance.max() < 1e-10
            assert (sign * (gradient * normal).sum(axis=1)).min() > 0.2


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(st.booleans(), *[st.integers(-4, 4)] * 2, st.integers(1, 4)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([1e-6, 1, 1e3]),
    st.sampled_from([0, 1e4]),
    st.sampled_from([0, 0.3, 2]),
)
def test_shapes_on_a_grid_keep_their_area_when_moved_turned_and_scaled(items, scale, shift, angle):
    """Whole-number centres and sizes make tangencies and coincident edges the rule."""

    def place(x, y, turn):
        z = scale * ((x + 1j * y) * np.exp(1j * turn) + shift)
        return [z.real, z.imag]

    def square(x, y, half, turn):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        return polygon(*(place(x + i * half, y + j * half, turn) for i, j in corners))

    def arrangement(turn):
        shapes = [
            ball(place(x, y, turn), scale * size) if round_ else square(x, y, size, turn)
            for round_, x, y, size in items
        ]
        return build(square(0, 0, 5, turn), combine("union", *shapes))

    geometry = arrangement(angle)
    volumes = [geometry.volume(k) / scale**2 for k in range(len(geometry.names))]
    assert sum(volumes) == pytest.approx(100, rel=1e-9)
    grid = np.arange(-4.99, 5, 0.02)
    x, y = np.meshgrid(grid, grid)
    covered = [
        (np.hypot if round_ else np.maximum)(abs(x - a), abs(y - b)) < size
        for round_, a, b, size in items
    ]
    assert volumes[0] == pytest.approx(100 * np.any(covered, axis=0).mean(), abs=0.05)
    assert volumes[0] == pytest.approx(arrangement(1.0).volume(0) / scale**2, rel=1e-7)
