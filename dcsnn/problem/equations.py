"""The mapping `problem`, read against a geometry: a material per region, and their conditions."""

from typing import Any

from dcsnn.errors import InputError, listing
from dcsnn.problem.boundary import Boundary
from dcsnn.problem.interface import Interface
from dcsnn.problem.material import Material
from dcsnn.problem.spec import entries, find_region
from dcsnn.problem.values import Reader


class Equations:
    """Everything that can be read and refused without sampling a point."""

    def __init__(self, spec: dict[str, Any], reader: Reader, where: str) -> None:
        self.geometry, self.where, self._reader = reader.geometry, where, reader
        self.materials = self._read_materials(spec["regions"], f"{where}.regions")
        self.is_fit = any(material.fit is not None for material in self.materials)
        if self.is_fit:
            self._require_only_fits(spec)
        self.listed = self._read_interfaces(spec.get("interfaces"), f"{where}.interfaces")
        self._interfaces = dict(self.listed)
        self.boundary = Boundary(spec.get("boundary"), reader, f"{where}.boundary")

    @property
    def floating(self) -> bool:
        """Pure Neumann and no reaction."""
        return not (
            self.is_fit
            or any(part.fixes_level for part in self.boundary.parts)
            or any(material.reaction.constant != 0 for material in self.materials)
        )

    def interface(self, a: int, b: int) -> Interface:
        """The conditions between two regions: as listed, or else the defaults."""
        pair = (a, b) if a < b else (b, a)
        if pair not in self._interfaces:
            between = [self.geometry.names[region] for region in pair]
            name = "-".join(between)
            self._interfaces[pair] = Interface.read(
                name, {"between": between}, self.materials, self._reader, f"{self.where}.interfaces"
            )
        return self._interfaces[pair]

    def _read_materials(self, spec: Any, where: str) -> list[Material]:
        names, found = self.geometry.names, {}
        for name, entry in entries(spec, where).items():
            region = find_region(name, names, f"{where}.{name}")
            if region in found:
                raise InputError(f"{where}.{name}: duplicate of {names[region]}; remove one")
            found[region] = Material(entry, region, self._reader, f"{where}.{name}")
        if missing := [name for region, name in enumerate(names) if region not in found]:
            raise InputError(
                f"{where}.{missing[0]}: is missing; give a beta for {listing(missing[:12])}"
            )
        return [found[region] for region in range(len(names))]

    def _read_interfaces(self, spec: Any, where: str) -> dict[tuple[int, int], Interface]:
        found: dict[tuple[int, int], Interface] = {}
        for name, entry in entries(spec, where).items():
            new = Interface.read(name, entry, self.materials, self._reader, f"{where}.{name}")
            a, b = sorted([new.a.region, new.b.region])
            if (a, b) in found:
                raise InputError(
                    f"{new.where}.between: {found[a, b].name} is between the same regions; "
                    "merge the two"
                )
            found[a, b] = new
        return found

    def _require_only_fits(self, spec: dict[str, Any]) -> None:
        for material in self.materials:
            if material.fit is None:
                raise InputError(
                    f"{material.where}.fit: is missing; a fit needs it in every region"
                )
        for key in ("interfaces", "boundary"):
            if spec.get(key):
                raise InputError(f"{self.where}.{key}: a fit has no conditions; remove this key")
