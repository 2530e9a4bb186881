"""What the names in a formula stand for."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dcsnn.errors import suggestion
from dcsnn.formula.nodes import Node, Symbol, add, multiply, number, times, variable

_LETTERS = {"x": 0, "y": 1, "z": 2}
_NUMBERED = re.compile(r"([xn])([1-9][0-9]{0,3})")
_NUMBERS = {"pi": math.pi, "Pi": math.pi, "PI": math.pi, "π": math.pi, "e": math.e}


def component(name: str) -> Symbol | None:
    """The coordinate or the component of the normal that a name means, in any dimension."""
    if name in _LETTERS:
        return "x", _LETTERS[name]
    if name[:1] == "n" and name[1:] in _LETTERS:
        return "n", _LETTERS[name[1:]]
    match = _NUMBERED.fullmatch(name)
    return (match[1], int(match[2]) - 1) if match else None


@dataclass(frozen=True, slots=True)
class Names:
    """The names of one formula. Variables hide constants, and constants hide pi and e."""

    dim: int
    constants: Mapping[str, float]
    variables: Sequence[str]

    def resolve(self, name: str) -> Node | None:
        """What the name stands for, or None if it is unknown."""
        if name == "θ":
            name = "theta" if "theta" in self.variables else name
        if name in self.variables:
            return variable(name)
        symbol = component(name)
        if symbol and symbol[1] < self.dim:
            return variable(*symbol)
        if name == "r" and self.dim:
            axes = [variable("x", axis) for axis in range(self.dim)]
            return multiply([(add([(1, times(x, x)) for x in axes]), 0.5)])
        value = self.constants.get(name, _NUMBERS.get(name))
        return None if value is None else number(value)

    def why_unknown(self, name: str, functions: Sequence[str]) -> str:
        """The cause and the way out for a name that did not resolve."""
        if (component(name) or name == "r") and not self.dim:
            allowed = ", ".join([*self.variables, "numbers"])
            return f"{name} has no meaning here; use only {allowed} and constants"
        if component(name):
            return f"{name} does not exist in a problem of dimension {self.dim}"
        axes = list(_LETTERS)[: self.dim] if self.dim <= 3 else ["x1", f"x{self.dim}"]
        known = [*self.variables, *axes, *(["r"] if self.dim else []), "pi", *self.constants]
        if name.lower() in functions:
            return f"{name} is a function; write {name}(...)"
        normals = [
            f"n{axis.removeprefix('x') or 'x'}" if self.dim > 3 else f"n{axis}" for axis in axes
        ]
        hint = suggestion(name, [*normals, *known] if name[0] in "nN" else known)
        return f"unknown name {name}; {hint}"
