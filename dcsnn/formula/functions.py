"""The functions that a formula may call: how each is evaluated, and its derivative."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dcsnn.formula.nodes import ONE, ZERO, Node, add, multiply, node, number, times


class Function(NamedTuple):
    """`slopes(f, *operands)` gives the partial derivatives of the node f, one per operand."""

    evaluate: Callable[..., Any]
    slopes: Callable[..., list[Node]]
    arity: int = 1


def apply(name: str, *args: Node) -> Node:
    """Call a function, at once if its operands are numbers."""
    if all(arg.op == "num" for arg in args):
        with np.errstate(all="ignore"):
            return number(float(FUNCTIONS[name].evaluate(*[arg.value for arg in args])))
    return node(name, args)


def power(base: Node, exponent: Node) -> Node:
    """base^exponent."""
    if exponent.op == "num":
        return multiply([(base, exponent.value)])
    return apply("pow", base, exponent)


def _quadratic(u: Node, constant: float, sign: float, exponent: float) -> Node:
    """(constant + sign * u^2)^exponent."""
    return multiply([(add([(sign, times(u, u))], constant), exponent)])


def _angle_slopes(_: Node, y: Node, x: Node) -> list[Node]:
    square = add([(1, times(x, x)), (1, times(y, y))])
    return [multiply([(x, 1), (square, -1)]), multiply([(y, 1), (square, -1)], -1)]


def _choice_slopes(sign: float) -> Callable[..., list[Node]]:
    def slopes(_: Node, a: Node, b: Node) -> list[Node]:
        side = apply("sign", add([(sign, a), (-sign, b)]))
        return [add([(0.5, side)], 0.5), add([(-0.5, side)], 0.5)]

    return slopes


def _power_slopes(f: Node, a: Node, b: Node) -> list[Node]:
    return [times(b, power(a, add([(1, b)], -1))), times(f, apply("log", a))]


def _bell(u: Node, sign: float) -> list[Node]:
    return [times(apply("exp", times(u, u, scale=-1)), scale=sign * 2 / math.sqrt(math.pi))]


def _special(name: str) -> Callable[[Any], Any]:
    def evaluate(u: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(u)

    return evaluate


FUNCTIONS = {
    "sin": Function(np.sin, lambda f, u: [apply("cos", u)]),
    "cos": Function(np.cos, lambda f, u: [times(apply("sin", u), scale=-1)]),
    "tan": Function(np.tan, lambda f, u: [_quadratic(f, 1, 1, 1)]),
    "asin": Function(np.arcsin, lambda f, u: [_quadratic(u, 1, -1, -0.5)]),
    "acos": Function(np.arccos, lambda f, u: [times(_quadratic(u, 1, -1, -0.5), scale=-1)]),
    "atan": Function(np.arctan, lambda f, u: [_quadratic(u, 1, 1, -1)]),
    "atan2": Function(np.arctan2, _angle_slopes, 2),
    "sinh": Function(np.sinh, lambda f, u: [apply("cosh", u)]),
    "cosh": Function(np.cosh, lambda f, u: [apply("sinh", u)]),
    "tanh": Function(np.tanh, lambda f, u: [_quadratic(f, 1, -1, 1)]),
    "asinh": Function(np.arcsinh, lambda f, u: [_quadratic(u, 1, 1, -0.5)]),
    "acosh": Function(np.arccosh, lambda f, u: [_quadratic(u, -1, 1, -0.5)]),
    "atanh": Function(np.arctanh, lambda f, u: [_quadratic(u, 1, -1, -1)]),
    "exp": Function(np.exp, lambda f, u: [f]),
    "log": Function(np.log, lambda f, u: [multiply([(u, -1)])]),
    "log2": Function(np.log2, lambda f, u: [multiply([(u, -1)], 1 / math.log(2))]),
    "log10": Function(np.log10, lambda f, u: [multiply([(u, -1)], 1 / math.log(10))]),
    "erf": Function(_special("erf"), lambda f, u: _bell(u, 1)),
    "erfc": Function(_special("erfc"), lambda f, u: _bell(u, -1)),
    "abs": Function(np.abs, lambda f, u: [apply("sign", u)]),
    "sign": Function(np.sign, lambda f, u: [ZERO]),
    "floor": Function(np.floor, lambda f, u: [ZERO]),
    "ceil": Function(np.ceil, lambda f, u: [ZERO]),
    "mod": Function(
        np.mod,
        lambda f, a, b: [ONE, times(apply("floor", multiply([(a, 1), (b, -1)])), scale=-1)],
        2,
    ),
    "min": Function(np.minimum, _choice_slopes(-1), 2),
    "max": Function(np.maximum, _choice_slopes(1), 2),
    "pow": Function(np.power, _power_slopes, 2),
}

# Functions that are written in terms of others: name -> (arity, builder).
REWRITTEN: dict[str, tuple[int, Callable[..., Node]]] = {
    "sqrt": (1, lambda u: multiply([(u, 0.5)])),
    "hypot": (2, lambda a, b: multiply([(add([(1, times(a, a)), (1, times(b, b))]), 0.5)])),
    "pow": (2, power),
}

ALIASES = {"ln": "log"} | {
    f"arc{name[1:]}": name for name in FUNCTIONS if name[:2] in ("as", "ac", "at")
}

# What a condition is made of. These have no derivative and cannot be called by name.
LOGIC: dict[str, Callable[..., Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}
