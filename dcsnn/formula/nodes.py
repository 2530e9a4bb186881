"""Expressions as a graph in which equal subexpressions are one object.

Sums and products are kept in a normal form, with like terms and like factors merged. That is the
simplification: it makes r^2 a polynomial, and the Laplacian of a quadratic a number.
"""

import math
from collections.abc import Hashable, Iterable
from typing import Any
from weakref import WeakValueDictionary
from zlib import crc32

Symbol = tuple[str, int]  # ("x", axis), ("n", axis), or (name, -1) for any other variable

_ROUNDING = 1e-15  # like terms that cancel to this share of their size are zero
_SPREAD = 8  # (a*b)^k becomes a^k * b^k up to this k; beyond it a^k alone might overflow


class Node:
    """One operation. Nodes are interned, so `is` compares them. Make them with `node`.

    op     args     value
    num             the number
    var             the Symbol
    add    terms    (constant, *coefficients)
    mul    bases    their constant exponents
    call            a PythonFunction
    other  operands of the function of that name
    """

    __slots__ = ("__weakref__", "args", "op", "rank", "symbols", "value")
    op: str
    args: tuple["Node", ...]
    value: Any
    symbols: frozenset[Symbol]  # the variables that it depends on
    rank: int  # orders operands alike in every process, so that rounding is reproducible

    def __reduce__(self) -> tuple[Any, ...]:
        return node, (self.op, self.args, self.value)


_interned: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def node(op: str, args: tuple[Node, ...] = (), value: Any = ()) -> Node:
    """The one node with these parts, as it stands."""
    key = (op, args, value)
    made = _interned.get(key)
    if made is None:
        made = Node()
        made.op, made.args, made.value = key
        if op in ("var", "call"):
            made.symbols = frozenset([value]) if op == "var" else value.symbols
            made.rank = crc32(repr(value).encode())
        else:
            sets = [arg.symbols for arg in args]
            made.symbols = sets[0] if len(sets) == 1 else frozenset().union(*sets)
            made.rank = hash((crc32(op.encode()), value, *[arg.rank for arg in args]))
        _interned[key] = made
    return made


def number(value: float) -> Node:
    """A constant. Raises ArithmeticError unless it is finite."""
    if not math.isfinite(value):
        raise ArithmeticError
    return node("num", (), value + 0.0)


ZERO, ONE = number(0), number(1)


def variable(name: str, axis: int = -1) -> Node:
    """A coordinate, a component of the normal, or another named variable."""
    return node("var", (), (name, axis))


def add(terms: Iterable[tuple[float, Node]], constant: float = 0.0) -> Node:
    """constant + the sum of coefficient * term.

    An inner sum with a constant of its own stays whole: in (x - 1e6)/3 the subtraction is exact.
    """
    merged: dict[Node, float] = {}
    for scale, term in terms:
        if term.op == "num":
            constant += scale * term.value
            continue
        opened = term.op == "add" and term.value[0] == 0
        for weight, part in zip(term.value[1:], term.args, strict=True) if opened else [(1, term)]:
            new = scale * weight
            total = merged.get(part, 0.0) + new
            if not math.isfinite(total):
                raise ArithmeticError
            merged[part] = total if abs(total) > _ROUNDING * abs(new) else 0.0
    parts = sorted([part for part, weight in merged.items() if weight], key=_rank)
    if not parts or not math.isfinite(constant):
        return number(constant)
    if len(parts) == 1 and constant == 0 and merged[parts[0]] == 1:
        return parts[0]
    return node("add", tuple(parts), (constant + 0.0, *[merged[part] for part in parts]))


def multiply(factors: Iterable[tuple[Node, float]], scale: float = 1.0) -> Node:
    """scale * the product of base^exponent."""
    merged: dict[Node, float] = {}
    pending = list(factors)
    for base, power in pending:
        whole = power % 1 == 0 and abs(power) <= _SPREAD
        if base.op == "num":
            scale = scale / base.value if power == -1 else scale * real_power(base.value, power)
        elif base.op == "add" and whole and len(base.args) == 1 and base.value[0] == 0:
            scale *= real_power(base.value[1], power)
            pending.append((base.args[0], power))
        elif base.op == "mul" and (whole or _powers_compose(base, power)):
            pending += [(b, p * power) for b, p in zip(base.args, base.value, strict=True)]
        else:
            merged[base] = merged.get(base, 0.0) + power
    bases = sorted([base for base, power in merged.items() if power], key=_rank)
    if not bases or scale == 0:
        return number(scale)
    powers = tuple([merged[base] for base in bases])
    product = bases[0] if powers == (1,) else node("mul", tuple(bases), powers)
    return product if scale == 1 else add([(scale, product)])


def times(*factors: Node, scale: float = 1.0) -> Node:
    """The plain product."""
    rest = [(factor, 1.0) for factor in factors if factor is not ONE]
    if len(rest) == 1:
        return rest[0][0] if scale == 1 else add([(scale, rest[0][0])])
    return ZERO if ZERO in factors else multiply(rest, scale)


def real_power(base: float, power: float) -> float:
    """base^power in floats, so that no tower of powers can take long."""
    try:
        return math.pow(base, power)
    except ValueError:
        raise ArithmeticError from None


def walk(root: Node, symbol: Symbol | None = None) -> list[Node]:
    """Each node once, operands first; with a symbol, only those that depend on it."""
    done: dict[Node, None] = {}
    stack = [(root, False)]
    while stack:
        top, ready = stack.pop()
        if ready:
            done[top] = None
        elif top not in done and (symbol is None or symbol in top.symbols):
            stack.append((top, True))
            stack += [(arg, False) for arg in top.args]
    return list(done)


def _powers_compose(base: Node, power: float) -> bool:
    """Whether (a^p)^q = a^(pq) wherever the left side is real. (x^2)^0.5 is not x."""
    return len(base.args) == 1 and (power % 1 == 0 or base.value[0] % 1 != 0)


def _rank(item: Node) -> int:
    return item.rank
