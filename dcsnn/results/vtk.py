"""The solution as an unstructured grid for ParaView."""

from contextlib import suppress
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryDirectory

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.limits import check_memory
from dcsnn.results.cells import region_cells
from dcsnn.results.fields import Field, Fields
from dcsnn.storage import atomic_write

_CELLS = {1: ("line", 1000), 2: ("triangle", 120), 3: ("tetra", 28)}  # type, default resolution


def write_vtu(path: Path, fields: Fields, resolution: int | None) -> None:
    """Write u, its gradient and its flux at the points, and the region of each cell.

    Regions share no point, so a point on an interface appears once for each side's value.
    """
    import meshio

    problem, geometry = fields.problem, fields.problem.geometry
    if path.suffix.lower() != ".vtu":
        raise InputError(f"{path}: the file is written as VTK XML; end its name in .vtu")
    if geometry.dim not in _CELLS:
        raise InputError(
            f"{path}: VTK holds up to three dimensions and this problem has {geometry.dim}; "
            "use `dcsnn predict` on the points of a slice"
        )
    kind, default = _CELLS[geometry.dim]
    resolution = default if resolution is None else resolution
    if not isinstance(resolution, int) or resolution < 1:
        raise InputError(f"resolution: expected a whole number of cells, not {resolution!r}")
    check_memory(3000 * resolution**geometry.dim, f"resolution={resolution}", "lower it")
    parts = [region_cells(geometry, k, resolution) for k in range(len(geometry.names))]

    def at_points(field: Field) -> Array:
        return _spatial(np.concatenate([field(part.points, k) for k, part in enumerate(parts)]))

    data = {"u": at_points(fields.values), "gradient": at_points(fields.gradients)}
    with suppress(InputError):  # a fit has no beta, and a saved model none that was Python code
        data["flux"] = at_points(fields.fluxes)
    if problem.has_exact:
        data["error"] = data["u"] - at_points(lambda x, k: problem.exact(k, x))
    starts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    cells = np.concatenate([p.simplices + start for p, start in zip(parts, starts, strict=True)])
    regions = np.repeat(np.arange(len(parts)), [len(part.simplices) for part in parts])
    points = _spatial(np.concatenate([part.points for part in parts]))
    mesh = meshio.Mesh(points, [(kind, cells)], data, {"region": [regions]})
    with TemporaryDirectory() as folder, atomic_write(path) as file:
        scratch = Path(folder) / "mesh.vtu"  # meshio writes only to a named file
        meshio.write(scratch, mesh)
        with scratch.open("rb") as written:
            copyfileobj(written, file)


def _spatial(array: Array) -> Array:
    """Vectors padded to the three components that VTK expects; scalars as they are."""
    return array if array.ndim == 1 else np.pad(array, ((0, 0), (0, 3 - array.shape[1])))
