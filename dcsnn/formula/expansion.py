"""Recognise a constant that the normal form hides, such as the Laplacian of log(r) in 2D.

The expression is multiplied out into a sum of monomials over atoms: variables, function calls, and
sums under a negative or fractional power. Clearing those denominators leaves a polynomial, which
is zero only if all its coefficients cancel. A miss is harmless: the expression is just evaluated.
"""

import math
from collections.abc import Iterable

from dcsnn.formula.nodes import Node, walk

Monomial = frozenset[tuple[Node, float]]
Polynomial = dict[Monomial, float]

_UNIT: Monomial = frozenset()
_BUDGET = 5000  # products of two monomials
_CANCELLED = 1e-14


def hidden_constant(root: Node) -> float | None:
    """The value of `root` if multiplying it out shows it to be constant."""
    if not any(item.op == "add" and len(item.args) > 1 for item in walk(root)):
        return None
    expansion = _Expansion()
    try:
        rest = dict(expansion.of(root))
        constant = rest.pop(_UNIT, 0.0)
        return None if expansion.cleared(rest) else constant
    except OverflowError:
        return None


class _Expansion:
    def __init__(self) -> None:
        self._known: dict[Node, Polynomial] = {}
        self._work = 0

    def of(self, item: Node) -> Polynomial:
        if item not in self._known:
            if item.op == "add":
                terms = [(_UNIT, item.value[0])]
                for weight, arg in zip(item.value[1:], item.args, strict=True):
                    terms += [(monomial, weight * c) for monomial, c in self.of(arg).items()]
                self._known[item] = _collect(terms)
            elif item.op == "mul":
                self._known[item] = self._product(zip(item.args, item.value, strict=True))
            else:
                self._known[item] = {frozenset([(item, 1.0)]): 1.0}
        return self._known[item]

    def cleared(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial times its denominators, with whole powers of sums multiplied out."""
        lowest: dict[Node, float] = {}
        for monomial in polynomial:
            for atom, power in monomial:
                if atom.op == "add":
                    lowest[atom] = min(lowest.get(atom, 0), math.floor(power))
        terms = []
        for monomial, weight in polynomial.items():
            powers = dict(monomial)
            factors = [(atom, power) for atom, power in monomial if atom not in lowest]
            for atom, low in lowest.items():
                factors += [(atom, part) for part in divmod(powers.get(atom, 0) - low, 1) if part]
            terms += [(m, weight * c) for m, c in self._product(factors).items()]
        return _collect(terms)

    def _product(self, factors: Iterable[tuple[Node, float]]) -> Polynomial:
        result = {_UNIT: 1.0}
        for base, power in factors:
            if base.op == "add" and power > 0 and power % 1 == 0:
                for _ in range(int(power)):
                    result = self._times(result, self.of(base))
            else:
                result = self._times(result, {frozenset([(base, power)]): 1.0})
        return result

    def _times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._work += 1 + len(left) * len(right)
        if self._work > _BUDGET:
            raise OverflowError
        return _collect((_merge(a, b), c * d) for a, c in left.items() for b, d in right.items())


def _merge(a: Monomial, b: Monomial) -> Monomial:
    powers = dict(a)
    for atom, power in b:
        powers[atom] = round(powers.get(atom, 0) + power, 13)
    return frozenset(item for item in powers.items() if item[1])


def _collect(terms: Iterable[tuple[Monomial, float]]) -> Polynomial:
    groups: dict[Monomial, list[float]] = {}
    for monomial, weight in terms:
        if not math.isfinite(weight):
            raise OverflowError
        groups.setdefault(monomial, []).append(weight)
    totals = {monomial: math.fsum(weights) for monomial, weights in groups.items()}
    return {m: c for m, c in totals.items() if abs(c) > _CANCELLED * max(map(abs, groups[m]))}
