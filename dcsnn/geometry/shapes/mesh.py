"""The inside of a closed triangle mesh."""

import codecs
from io import BytesIO
from typing import Any

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry.faces import Bounds, Face
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.spec import Spec, show
from dcsnn.geometry.triangles import Rays, Triangles
from dcsnn.inputs.text import read_text

_FORMATS = ("stl", "obj", "ply")
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class Mesh(Shape):
    """A solid bounded by flat triangles, from a file or from `vertices` and `faces`."""

    name = "mesh"
    keys = ("path", "vertices", "faces")

    def __init__(self, spec: Spec) -> None:
        key = "vertices" if "vertices" in spec else "path"
        if key == "vertices" and "path" in spec:
            raise spec.error(key, "give either path or vertices and faces, not both")
        spec.set_dimension(3, key)
        vertices, triangles = _read_file(spec) if key == "path" else _read_lists(spec)
        self.vertices, self.triangles = _welded(vertices, triangles)
        _check_closed(self.vertices, self.triangles, spec, key)
        corners = self.vertices[self.triangles]
        edges = corners[:, 1:] - corners[:, :1]
        areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
        corners = corners[areas > 1e-13 * areas.max()]
        if len(corners) < 4:
            raise spec.error(key, "the mesh is flat and encloses nothing; give a solid's surface")
        self._rays = Rays(corners)
        self._face = Triangles(corners, self._rays)
        self.bounds = self._rays.bounds
        if (self.vertices == self.vertices.astype(np.float32)).all():
            self.slack = 2.0**-23 * float(np.abs(self.vertices).max())

    def level(self, x: Array) -> Array:
        return self._rays.level(x)

    def faces(self, window: Bounds) -> list[Face]:
        return [self._face]

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "vertices": self.vertices, "faces": self.triangles}


def _read_file(spec: Spec) -> tuple[Array, Indices]:
    import trimesh

    path = spec.path("path")
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise spec.error("path", f"{path.name} is not an STL, OBJ or PLY file; export it as one")
    data = path.read_bytes()
    is_binary = b"format binary" in data[:200] if kind == "ply" else b"\0" in data[:200]
    if data.startswith(_MARKS) or not is_binary:
        data = read_text(path).lstrip().encode()
    unreadable = f"{path.name} holds no readable triangles; export it again as {kind.upper()}"
    try:
        mesh = trimesh.load_mesh(BytesIO(data), kind, process=False, skip_materials=True)
        vertices, triangles = np.array(mesh.vertices, dtype=float), np.array(mesh.faces, np.intp)
    except Exception:  # the readers raise whatever the damage happens to cause
        raise spec.error("path", unreadable) from None
    if not _is_sound(vertices, triangles):
        raise spec.error("path", unreadable)
    return vertices, triangles


def _read_lists(spec: Spec) -> tuple[Array, Indices]:
    vertices, triangles = spec.points("vertices", 3), spec.points("faces", 3)
    if (triangles % 1).any() or not _is_sound(vertices, triangles):
        raise spec.error("faces", f"expected triples of vertex numbers, 0 to {len(vertices) - 1}")
    return vertices, triangles.astype(np.intp)


def _is_sound(vertices: Array, triangles: Array | Indices) -> bool:
    if triangles.size == 0 or triangles.shape[1:] != (3,) or vertices.shape[1:] != (3,):
        return False
    in_range = triangles.min() >= 0 and triangles.max() < len(vertices)
    return bool(in_range and np.abs(vertices).max() < 1e30 and np.ptp(vertices, axis=0).max() > 0)


def _welded(vertices: Array, triangles: Indices) -> tuple[Array, Indices]:
    """Merge repeated vertices, relative to the mesh's size, and drop collapsed triangles."""
    scaled = (vertices - vertices.min(axis=0)) / np.ptp(vertices, axis=0).max()
    _, first, index = np.unique(scaled.round(9), axis=0, return_index=True, return_inverse=True)
    triangles = index.ravel()[triangles]
    return vertices[first], triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _check_closed(vertices: Array, triangles: Indices, spec: Spec, key: str) -> None:
    if len(triangles) == 0:
        raise spec.error(key, "the mesh has no triangle with three distinct corners")
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    codes, counts = np.unique(edges @ [len(vertices), 1], return_counts=True)
    loose = codes[counts % 2 == 1]
    if len(loose):
        raise spec.error(
            key,
            f"the mesh is open: {len(loose)} edges lack a triangle on one side, one of them at "
            f"{show(vertices[loose[0] % len(vertices)])}; close its holes in a mesh editor",
        )
