"""Netgen meshes of a box with separate inclusions, from the mapping `geometry` of a problem.

Materials are named as the regions, and interfaces `interface`. In 2D the box's sides are `bottom`,
`right`, `top` and `left`; in 3D they are `wall`.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from netgen import csg, occ
from netgen.geom2d import SplineGeometry
from netgen.meshing import Mesh

from dcsnn.formula import Formula

Spec = Mapping[str, Any]

SIDES = ("bottom", "right", "top", "left")


def netgen_mesh(geometry: Spec, kernel: str, size: float, curvature: float, smoothing: int) -> Mesh:
    """Elements of at most `size`, and about `curvature` of them to a radian of interface.

    The kernel is `native` (splines in 2D, CSG in 3D) or `occ` (Open CASCADE).
    """
    if kernel == "occ":
        solid = _open_cascade(geometry)
    elif len(geometry["domain"]["lower"]) == 2:
        solid = _splines(geometry, size, curvature)
    else:
        solid = _solids(geometry)
    return solid.GenerateMesh(
        maxh=size,
        curvaturesafety=curvature,
        segmentsperedge=0.3,
        grading=0.7,
        optsteps2d=smoothing,
        optsteps3d=smoothing,
        parallel_meshing=False,
    )


def _semi_axes(shape: Spec) -> np.ndarray:
    return np.array(shape.get("semi_axes") or [shape["radius"]] * len(shape["center"]), dtype=float)


def _splines(geometry: Spec, size: float, curvature: float) -> SplineGeometry:
    """Rational quadratic splines, which are exact for circles and ellipses."""
    result, domain = SplineGeometry(), geometry["domain"]
    result.AddRectangle(domain["lower"], domain["upper"], bcs=SIDES, leftdomain=1)
    result.SetMaterial(1, "outside")
    for k, (name, shape) in enumerate(geometry["regions"].items(), start=2):
        sides = {"leftdomain": k, "rightdomain": 1, "bc": "interface"}
        if shape["shape"] == "box":
            (a, b), (c, d) = shape["lower"], shape["upper"]
            ends = [result.AppendPoint(*p, hpref=1) for p in ((a, b), (c, b), (c, d), (a, d))]
            segments = [["line", ends[i], ends[(i + 1) % 4]] for i in range(4)]
        elif shape["shape"] == "polar":
            ends = [result.AppendPoint(*p) for p in _polar_nodes(shape, size, curvature)]
            segments = [["line", a, b] for a, b in pairwise([*ends, ends[0]])]
        else:
            ring = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]
            ends = [result.AppendPoint(*p) for p in shape["center"] + _semi_axes(shape) * ring]
            segments = [["spline3", ends[i], ends[i + 1], ends[(i + 2) % 8]] for i in (0, 2, 4, 6)]
        for segment in segments:
            result.Append(segment, **sides)
        result.SetMaterial(k, name)
    return result


def _polar_nodes(shape: Spec, size: float, curvature: float) -> np.ndarray:
    """The corners of a polygon, which the solver then bends onto the exact curve."""
    radius = Formula(shape["radius"], 0, variables=("theta",))

    def at(theta: np.ndarray) -> np.ndarray:
        return radius(None, theta=theta) * np.exp(1j * theta)

    theta = np.linspace(0, 2 * np.pi, 401)
    steps = np.diff(at(theta))
    turns = np.abs(np.angle(np.roll(steps, -1) / np.roll(steps, 1))) / 2
    cells = np.append(0, np.cumsum(np.abs(steps) / size + curvature * turns))
    nodes = at(np.interp(np.linspace(0, cells[-1], int(cells[-1]) + 2)[:-1], cells, theta))
    return shape["center"] + np.column_stack([nodes.real, nodes.imag])


def _solids(geometry: Spec) -> csg.CSGeometry:
    result, domain = csg.CSGeometry(), geometry["domain"]
    rest = csg.OrthoBrick(csg.Pnt(*domain["lower"]), csg.Pnt(*domain["upper"])).bc("wall")
    for name, shape in geometry["regions"].items():
        center = csg.Pnt(*shape["center"])
        if shape["shape"] == "ball":
            solid = csg.Sphere(center, shape["radius"])
        else:
            solid = csg.Ellipsoid(center, *[csg.Vec(*row) for row in np.diag(_semi_axes(shape))])
        result.Add(solid.bc("interface").mat(name))
        rest = rest - solid
    result.Add(rest.mat("outside"))
    return result


def _open_cascade(geometry: Spec) -> occ.OCCGeometry:
    lower, upper = (np.array(geometry["domain"][key], dtype=float) for key in ("lower", "upper"))
    if len(lower) == 2:
        rest = occ.MoveTo(*lower).Rectangle(*(upper - lower)).Face()
        for edge, name in zip(rest.edges, SIDES, strict=True):
            edge.name = name
    else:
        rest = occ.Box(tuple(lower), tuple(upper))
        rest.faces.name = "wall"
    rest.name, parts = "outside", []
    for name, shape in geometry["regions"].items():
        part = _occ_shape(shape)
        skin = part.edges if len(lower) == 2 else part.faces
        part.name, skin.name = name, "interface"
        rest -= part
        parts.append(part)
    return occ.OCCGeometry(occ.Glue([rest, *parts]), dim=len(lower))


def _occ_shape(shape: Spec) -> Any:
    center = tuple(shape["center"])
    axes = _semi_axes(shape)
    if len(center) == 2:
        major = occ.gp_Dir2d(*np.eye(2)[axes.argmax()])
        return occ.Ellipse(occ.gp_Ax2d(occ.gp_Pnt2d(*center), major), axes.max(), axes.min()).Face()
    if shape["shape"] == "ball":
        return occ.Sphere(center, shape["radius"])
    return occ.Ellipsoid(occ.Axes(center, occ.Z, occ.X), axes[2], axes[0], axes[1])
