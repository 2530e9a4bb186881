"""A recursive-descent parser. It builds nodes and runs nothing.

either   = both {"or" both}            sum     = product {("+" | "-") product}
both     = negation {"and" negation}   product = signed {("*" | "/") signed}
negation = {"not"} sum {compare sum}   signed  = {"+" | "-"} atom [("^" | "**") signed]
atom     = number | name | name "(" either {"," either} ")" | "(" either ")"
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import NoReturn

from dcsnn.errors import InputError, suggestion
from dcsnn.formula.functions import ALIASES, FUNCTIONS, LOGIC, REWRITTEN, apply, power
from dcsnn.formula.names import Names
from dcsnn.formula.nodes import Node, add, multiply, node, number
from dcsnn.formula.tokens import END, is_name, is_number, tokenize
from dcsnn.inputs.numbers import to_float
from dcsnn.inputs.text import excerpt
from dcsnn.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING

_CALLABLE = sorted({*FUNCTIONS, *REWRITTEN, *ALIASES})
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_SLACK = 1e-13
_HINTS = {
    ",": "write decimals with a point, as in 1.5",
    "=": "compare with ==",
    "&": "write and",
    "|": "write or, or abs(...)",
    "%": "write mod(a, b)",
    "[": "use round brackets",
    ")": "check the brackets and the operator before it",
}


def parse(text: str, names: Names, where: str, condition: bool = False) -> Node:
    """The expression that `text` spells: a condition if asked for, else a value."""
    prefix = f"{where}: " if where else ""
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(
            f"{prefix}the formula has {len(text)} characters, and the limit on its length is "
            f"{MAX_FORMULA_LENGTH}; shorten it, or give a function from Python"
        )
    try:
        return _Parser(text, names).whole(condition)
    except _Mistake as mistake:
        cause = str(mistake)
    except ArithmeticError:
        cause = "not finite; a part of it overflows, divides by zero or has no real value"
    raise InputError(f"{prefix}in {excerpt(text)}: {cause}")


class _Mistake(Exception):
    pass


class _Parser:
    def __init__(self, text: str, names: Names) -> None:
        self._ahead = tokenize(text)[::-1]
        self._last = END
        self._names = names
        self._depth = 0

    def whole(self, condition: bool) -> Node:
        result = self._either()
        if self._ahead[-1] != END:
            self._unexpected()
        return _truth(result) if condition else _value(result)

    def _take(self, *tokens: str) -> bool:
        found = self._ahead[-1] in tokens
        if found:
            self._last = self._ahead.pop()
        return found

    def _either(self) -> Node:
        return self._joined("or", partial(self._joined, "and", self._negation))

    def _joined(self, word: str, operand: Callable[[], Node]) -> Node:
        result = operand()
        while self._take(word):
            result = node(word, (_truth(result), _truth(operand())))
        return result

    def _negation(self) -> Node:
        negations = 0
        while self._take("not"):
            negations += 1
        result = left = self._sum()
        tests = []
        while self._take(*_COMPARISONS):
            relation, right = self._last, self._sum()
            tests.append(_compare(relation, _value(left), _value(right)))
            left = right
        if tests:
            result = reduce(lambda a, b: node("and", (a, b)), tests)
        for _ in range(negations):
            result = node("not", (_truth(result),))
        return result

    def _sum(self) -> Node:
        terms = [(1.0, self._product())]
        while self._take("+", "-"):
            terms.append((1.0 if self._last == "+" else -1.0, self._product()))
        return add([(sign, _value(t)) for sign, t in terms]) if terms[1:] else terms[0][1]

    def _product(self) -> Node:
        factors = [(1.0, self._signed())]
        while self._take("*", "/"):
            factors.append((1.0 if self._last == "*" else -1.0, self._signed()))
        return multiply([(_value(f), p) for p, f in factors]) if factors[1:] else factors[0][1]

    def _signed(self) -> Node:
        if self._depth > MAX_FORMULA_NESTING:
            raise _Mistake(f"nested deeper than the limit of {MAX_FORMULA_NESTING}; flatten it")
        self._depth += 1
        negative = False
        while self._take("+", "-"):
            negative ^= self._last == "-"
        result = self._atom()
        if self._take("^", "**"):
            result = power(_value(result), _value(self._signed()))
        self._depth -= 1
        return add([(-1.0, _value(result))]) if negative else result

    def _atom(self) -> Node:
        token = self._ahead[-1]
        if self._take("("):
            inner = self._either()
            self._close()
            return inner
        if not is_number(token) and not is_name(token):
            self._unexpected()
        self._take(token)
        if is_number(token):
            return number(to_float(token))
        if self._take("("):
            return self._call(token)
        found = self._names.resolve(token)
        if found is None:
            raise _Mistake(self._names.why_unknown(token, _CALLABLE))
        return found

    def _call(self, written: str) -> Node:
        name = ALIASES.get(written.lower(), written.lower())
        if name not in FUNCTIONS and name not in REWRITTEN:
            if self._names.resolve(written):
                raise _Mistake(f"{written} is not a function; to multiply, write {written}*(...)")
            raise _Mistake(f"unknown function {written}; {suggestion(written, _CALLABLE)}")
        args = [_value(self._either())]
        while self._take(","):
            args.append(_value(self._either()))
        self._close()
        arity, build = REWRITTEN.get(name) or (FUNCTIONS[name].arity, partial(apply, name))
        if name in ("min", "max", "hypot") and len(args) > arity:
            return reduce(build, args)
        if len(args) != arity:
            raise _Mistake(f"{name} takes {arity} argument{'s' * (arity > 1)}, not {len(args)}")
        return build(*args)

    def _close(self) -> None:
        if self._ahead[-1] == END:
            raise _Mistake("a bracket is never closed; add )")
        if not self._take(")"):
            self._unexpected()

    def _unexpected(self) -> NoReturn:
        token = self._ahead[-1]
        if token == END:
            cause = f"a value is missing after {self._last}" if self._last else "it is empty"
        elif is_number(token) or is_name(token) or token == "(":
            cause = (
                f"an operator is missing before {token}; to multiply, write {self._last}*{token}"
            )
        else:
            hint = _HINTS.get(token, "use numbers, names, functions, brackets and + - * / ^")
            cause = f"unexpected {token!r}; {hint}"
        raise _Mistake(cause)


def _value(item: Node) -> Node:
    if item.op in LOGIC:
        raise _Mistake("a comparison is not a number; comparisons belong in a boundary's where")
    return item


def _truth(item: Node) -> Node:
    if item.op not in LOGIC:
        raise _Mistake("expected a condition; compare two values, as in x < 0")
    return item


def _compare(relation: str, left: Node, right: Node) -> Node:
    """Equality allows for rounding, or `r == 1` would hold at only some points of a circle."""
    if relation[0] == ">":
        left, right = right, left
    if relation in ("<", ">"):
        return node("<", (left, right))
    sizes = [(_SLACK, apply("abs", part)) for side in (left, right) for part in _terms(side)]
    gap = add([(1, left), (-1, right)])
    test = node("<=", (gap if relation[0] in "<>" else apply("abs", gap), add(sizes)))
    return node("not", (test,)) if relation == "!=" else test


def _terms(item: Node) -> list[Node]:
    if item.op != "add":
        return [item]
    weighted = [add([pair]) for pair in zip(item.value[1:], item.args, strict=True)]
    return [number(item.value[0]), *weighted]
