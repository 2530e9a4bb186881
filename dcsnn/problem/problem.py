"""The geometry, the equation in each region, and the conditions between and around them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry import Geometry
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.problem.checks import check_problem
from dcsnn.problem.constants import read_constants, refuse_reserved
from dcsnn.problem.equations import Equations
from dcsnn.problem.material import Constants
from dcsnn.problem.spec import copied, flag, section
from dcsnn.problem.values import Reader
from dcsnn.rows import Rows

_KEYS = ("constants", "manufactured", "regions", "interfaces", "boundary")


class Problem:
    """div(beta grad u) - reaction * u = rhs in each region, with its conditions.

    `geometry` and `problem` are the two mappings of a problem file. From Python, a value may also
    be a callable f(x), or f(x, normal) on a surface, for x of shape (n, d). `source` begins every
    message, and paths are relative to `base`. Regions are numbered as in `geometry.names`.
    """

    def __init__(
        self,
        geometry: Mapping[str, Any],
        problem: Mapping[str, Any],
        *,
        source: str = "",
        base: str | Path = ".",
    ) -> None:
        prefix = f"{source}: " if source else ""
        where = f"{prefix}problem"
        self._spec = given = section(copied(problem), f"{where}.", _KEYS, required=["regions"])
        constants = read_constants(given.get("constants"), f"{where}.constants")
        self.geometry = Geometry.from_spec(geometry, constants, Path(base), f"{prefix}geometry")
        self.dim: int = self.geometry.dim
        refuse_reserved(constants, self.dim, f"{where}.constants")
        manufactured = flag(given.get("manufactured", False), f"{where}.manufactured")
        self._equations = Equations(given, Reader(self.geometry, constants, manufactured), where)
        self._materials = self._equations.materials
        self._boundary = self._equations.boundary
        self._checked: set[bool] = set()

    @classmethod
    def from_file(cls, path: str | Path) -> "Problem":
        """Read a YAML problem file."""
        return cls.from_spec(read_yaml(path), str(path), Path(path).parent)

    @classmethod
    def from_spec(
        cls, spec: Mapping[str, Any], source: str = "", base: str | Path = "."
    ) -> "Problem":
        """From the content of a file, or from what `to_spec` gave."""
        keys = ("geometry", "problem")
        given = section(spec, f"{source}: " if source else "", keys, required=keys)
        return cls(given["geometry"], given["problem"], source=source, base=base)

    def to_spec(self) -> dict[str, Any]:
        """Data that need no other file. A callable leaves a mark that refuses to be evaluated."""
        return {"geometry": self.geometry.to_spec(), "problem": copied(self._spec, saving=True)}

    def check(self, values: bool = True) -> None:
        """Refuse a problem that makes no sense.

        Without `values`, data are not sampled for what rows refuse anyway: values that are not
        finite, and a beta that is not positive. That suits a caller about to ask for rows.
        """
        if not self._checked & {values, True}:
            check_problem(self._equations, values)
            self._checked.add(values)

    @property
    def is_fit(self) -> bool:
        """Whether it asks for a function fit, which has no boundary or interface rows."""
        return self._equations.is_fit

    @property
    def has_exact(self) -> bool:
        """Whether every region has an exact solution to measure errors against."""
        return all(material.has_exact for material in self._materials)

    @property
    def floating(self) -> bool:
        """Whether the data fix u only up to a constant, so that a zero mean has to."""
        return self._equations.floating

    @property
    def boundary_names(self) -> tuple[str, ...]:
        """The boundary's parts, in order."""
        return tuple(part.name for part in self._boundary.parts)

    def interface_name(self, a: int, b: int) -> str:
        """The name in the file, or else that of both regions, for either order of a and b."""
        return self._equations.interface(a, b).name

    def interface_sides(self, a: int, b: int) -> tuple[int, int]:
        """The two regions in the order of the file's `between`, or else in their own order."""
        interface = self._equations.interface(a, b)
        return interface.a.region, interface.b.region

    def beta(self, region: int, x: Array) -> Array:
        """One region's coefficient, of shape (n,) or (n, d, d)."""
        return self._materials[region].beta(x)

    def exact(self, region: int, x: Array) -> Array:
        """One region's exact solution, of shape (n,)."""
        return self._materials[region].solution(x)

    def constants_of(self, region: int) -> Constants:
        """Those of a region's coefficients that do not vary."""
        return self._materials[region].constants

    def boundary_part(self, x: Array, normal: Array) -> Indices:
        """For each boundary point, an index into `boundary_names`."""
        return self._boundary.part_of(x, normal)

    def interior_rows(self, region: int, x: Array) -> Rows:
        """The equation, or the fit, at points of one region. All rows are in the user's units."""
        return self._materials[region].rows(x)

    def boundary_rows(
        self, region: int, x: Array, normal: Array, part: int | None = None
    ) -> list[Rows]:
        """One block for each part among the points, or one for them all if `part` is given."""
        material, parts = self._materials[region], self._boundary.parts
        if self.is_fit:
            return []
        if part is not None:
            return [parts[part].rows(material, x, normal)]
        index = self._boundary.part_of(x, normal)
        present = np.flatnonzero(np.bincount(index))
        if len(present) == 1:
            return [parts[present[0]].rows(material, x, normal)]
        return [parts[i].rows(material, x[index == i], normal[index == i]) for i in present]

    def interface_rows(self, a: int, b: int, x: Array, normal: Array) -> tuple[Rows, Rows]:
        """The jump rows and the flux rows, for a normal from a to b, with sides in that order."""
        interface = self._equations.interface(a, b)
        return interface.rows(x, normal, reverse=interface.a.region != a)
