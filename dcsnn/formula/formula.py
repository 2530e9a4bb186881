"""The class that the rest of the package sees."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.formula.calculus import differentiate
from dcsnn.formula.expansion import hidden_constant
from dcsnn.formula.names import Names
from dcsnn.formula.nodes import Node, Symbol, add, node, number, times, walk
from dcsnn.formula.parser import parse
from dcsnn.formula.program import Program
from dcsnn.formula.python import PythonFunction
from dcsnn.inputs.numbers import parse_number


class Formula:
    """A function of the point, and perhaps of the normal and of other named variables.

    `text` is a formula or a number; `where` is its place in the user's file, for messages. With
    `condition` it is a comparison, and its values are 1 and 0. Formulas add, subtract and multiply.
    """

    def __init__(
        self,
        text: object,
        dim: int,
        constants: Mapping[str, float] | None = None,
        where: str = "",
        variables: Sequence[str] = (),
        *,
        condition: bool = False,
    ) -> None:
        self.dim, self.where = dim, where
        self._is_derived = False
        self._derivatives: dict[Symbol, Formula] = {}
        if isinstance(text, Node):
            self._root = text
        elif isinstance(text, str) or condition:
            self._root = parse(str(text), Names(dim, constants or {}, variables), where, condition)
        else:
            self._root = number(parse_number(text, where))

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        dim: int,
        length: float,
        where: str,
        entry: tuple[int, ...] = (),
    ) -> "Formula":
        """Wrap f(x) or f(x, normal). Its derivatives are differences on the scale `length`."""
        leaf = node("call", (), PythonFunction(function, dim, length, where, entry))
        return cls(leaf, dim, where=where)

    @property
    def constant(self) -> float | None:
        """Its value, if it depends on nothing."""
        return self._root.value if self._root.op == "num" else None

    @cached_property
    def uses_normal(self) -> bool:
        """Whether it has a meaning only on a surface."""
        return any(name == "n" for name, _ in self._root.symbols)

    def __call__(self, x: Array | None, normal: Array | None = None, **variables: Any) -> Array:
        """A new array of shape (n,). It is NaN or infinite, silently, where the formula is."""
        shape = np.broadcast_shapes(*map(np.shape, variables.values())) if x is None else (len(x),)
        if self._root.op == "num":
            return np.full(shape, self._root.value)
        if normal is None and self.uses_normal:
            raise InputError(f"{self.where}: the normal exists only on boundaries and interfaces")
        result = self._program({"x": x, "n": normal, **variables}, shape[0] if shape else 1)
        values = np.asarray(result, dtype=float)
        if values.shape != shape:
            values = np.full(shape, values)
        if self._is_derived and self._denominators and x is not None and not variables:
            self._continue_to_origin(values, x, normal)
        return values

    def derivative(self, by: int | str) -> "Formula":
        """The derivative along an axis, or by a named variable."""
        symbol = (by, -1) if isinstance(by, str) else ("x", int(by))
        if symbol not in self._derivatives:
            self._derivatives[symbol] = self._derive(differentiate, symbol)
        return self._derivatives[symbol]

    def simplified(self) -> "Formula":
        """The same function, as a constant if multiplying it out shows it to be one."""
        value = hidden_constant(self._root)
        return self if value is None else Formula(value, self.dim, where=self.where)

    def denominators(self, signed: bool = False) -> list["Formula"]:
        """The functions of the position at whose zeros it may be infinite.

        With `signed`, sums of squares such as r^2 are left out: they cannot change sign.
        """
        parts = [part for part in self._denominators if not (signed and _is_square_sum(part))]
        return [Formula(part, self.dim, where=self.where) for part in parts]

    def named(self, where: str) -> "Formula":
        """The same function under another name in messages."""
        renamed = Formula(self._root, self.dim, where=where)
        renamed._is_derived = self._is_derived
        return renamed

    def __add__(self, other: "Formula") -> "Formula":
        return self._derive(lambda a, b: add([(1, a), (1, b)]), other._root)

    def __sub__(self, other: "Formula") -> "Formula":
        return self._derive(lambda a, b: add([(1, a), (-1, b)]), other._root)

    def __mul__(self, other: "Formula") -> "Formula":
        return self._derive(times, other._root)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self._root, self.dim, None, self.where), {"_is_derived": self._is_derived}

    @cached_property
    def _program(self) -> Program:
        return Program(self._root)

    @cached_property
    def _denominators(self) -> list[Node]:
        found: list[Node] = []
        for item in walk(self._root) if self._root.args else ():
            if item.op == "mul":
                found += [base for base, p in zip(item.args, item.value, strict=True) if p < 0]
            elif item.op in ("log", "log2", "log10", "tan"):
                found.append(node("cos", item.args) if item.op == "tan" else item.args[0])
        return [part for part in dict.fromkeys(found) if all(s[0] == "x" for s in part.symbols)]

    def _derive(self, operation: Callable[..., Node], *args: Any) -> "Formula":
        try:
            derived = Formula(operation(self._root, *args), self.dim, where=self.where)
        except ArithmeticError:
            raise InputError(f"{self.where}: its derivative is not finite; rescale it") from None
        derived._is_derived = True
        return derived

    def _continue_to_origin(self, values: Array, x: Array, normal: Array | None) -> None:
        """The chain rule through r gives 0/0 at the origin even for cos(r), which is smooth.

        There, take the limit if values from opposite sides and two distances agree on one.
        """
        if not np.isnan(values).any():
            return
        near = np.outer([1e-40, -1e-50], np.linspace(1, 2, self.dim))
        for i in np.flatnonzero(np.isnan(values) & ~x.any(axis=1)):
            a, b = self._program({"x": near, "n": None if normal is None else normal[[i, i]]}, 2)
            if np.isfinite([a, b]).all() and abs(a - b) <= 1e-12 * abs(b) + 1e-18:
                values[i] = b


def _is_square_sum(item: Node) -> bool:
    if item.op == "add":
        return min(item.value) >= 0 and all(
            arg.op != "add" and _is_square_sum(arg) for arg in item.args
        )
    return item.op == "mul" and all(power % 2 != 1 for power in item.value)
