"""Symbolic derivatives. Each shared subexpression is differentiated once."""

from dcsnn.formula.functions import FUNCTIONS
from dcsnn.formula.nodes import ONE, ZERO, Node, Symbol, add, multiply, node, times, walk

_SHORT_PRODUCT = 6


def differentiate(root: Node, symbol: Symbol) -> Node:
    """The partial derivative of `root` by one variable."""
    slopes: dict[Node, Node] = {}
    for item in walk(root, symbol):
        inner = [slopes.get(arg, ZERO) for arg in item.args]
        if item.op == "var":
            slope = ONE
        elif item.op == "call":
            slope = node("call", (), item.value.derivative(symbol[1]))
        elif item.op == "add":
            slope = add(zip(item.value[1:], inner, strict=True))
        elif item.op == "mul":
            slope = _product_rule(list(zip(item.args, item.value, strict=True)), inner)
        else:
            outer = FUNCTIONS[item.op].slopes(item, *item.args)
            slope = _total([times(a, b) for a, b in zip(outer, inner, strict=True)])
        slopes[item] = slope
    return slopes.get(root, ZERO)


def _product_rule(factors: list[tuple[Node, float]], slopes: list[Node]) -> Node:
    """Long products are halved, so that n factors cost n log n and not n^2."""
    if len(factors) > _SHORT_PRODUCT:
        half = len(factors) // 2
        left, right = factors[:half], factors[half:]
        first = times(_product_rule(left, slopes[:half]), multiply(right))
        second = times(multiply(left), _product_rule(right, slopes[half:]))
        return _total([first, second])
    terms = []
    for i, ((base, power), slope) in enumerate(zip(factors, slopes, strict=True)):
        if slope is not ZERO:
            others = factors[:i] + factors[i + 1 :]
            terms.append(multiply([*others, (base, power - 1), (slope, 1)], power))
    return _total(terms)


def _total(terms: list[Node]) -> Node:
    return terms[0] if len(terms) == 1 else add([(1, term) for term in terms])
