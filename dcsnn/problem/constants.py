"""`problem.constants`: named numbers, which may be formulas in each other in any order."""

import unicodedata
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from dcsnn.errors import InputError
from dcsnn.formula import Formula
from dcsnn.formula.names import Names
from dcsnn.formula.tokens import is_name, tokenize
from dcsnn.problem.spec import entries


def read_constants(spec: Any, where: str) -> dict[str, float]:
    """The value of every constant."""
    given = {unicodedata.normalize("NFC", k): v for k, v in entries(spec, where).items()}
    if not given:
        return {}
    for name in given:
        if not is_name(name) or tokenize(name)[0] != name:
            raise InputError(
                f"{where}.{name}: formulas cannot spell this name; use letters, digits and _"
            )
    needs = {
        name: [word for word in _names_in(value) if word in given] for name, value in given.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"{where}.{cycle[0]}: defined in terms of itself ({' -> '.join(cycle)}); "
            "give one of these a number"
        ) from None
    values: dict[str, float] = {}
    for name in order:
        value = Formula(given[name], 0, values, f"{where}.{name}").constant
        assert value is not None  # with no dimension there is nothing to depend on
        values[name] = value
    return values


def refuse_reserved(constants: dict[str, float], dim: int, where: str) -> None:
    """A constant named r or x would be taken for the coordinate without a word."""
    for name in constants:
        meaning = Names(dim, {}, ()).resolve(name)
        if meaning is not None and meaning.op != "num":
            raise InputError(
                f"{where}.{name}: formulas use {name} for the position or the normal; "
                f"rename the constant, say to {name}_0"
            )


def _names_in(value: Any) -> list[str]:
    tokens = tokenize(value) if isinstance(value, str) else []
    return [word for word, after in pairwise(tokens) if after != "("]
