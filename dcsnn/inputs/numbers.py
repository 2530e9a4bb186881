"""Numbers as people write them: 1e-3, -.5, Fortran's 1D-3, a typographic minus."""

import math
import re
from numbers import Real

from dcsnn.errors import InputError
from dcsnn.inputs.text import excerpt

MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"
UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"

_NUMBER = re.compile(rf"[-+]?{UNSIGNED}")
_PLAIN = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | {"d": "e", "D": "e"})


def is_number(text: str) -> bool:
    """Whether the text spells a decimal number."""
    return _NUMBER.fullmatch(text.strip().translate(_PLAIN)) is not None


def to_float(text: str) -> float:
    """The value of text for which `is_number` holds. It may overflow to infinity."""
    return float(text.strip().translate(_PLAIN))


def parse_number(value: object, where: str) -> float:
    """A finite float from a number or its text."""
    if isinstance(value, str) and is_number(value):
        number = to_float(value)
    elif isinstance(value, float | int | Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        comma = isinstance(value, str) and is_number(value.replace(",", "."))
        found = "an empty value" if value is None else excerpt(value)
        hint = "; write decimals with a point" if comma else ""
        raise InputError(f"{where}: expected a number, not {found}{hint}")
    if not math.isfinite(number):
        raise InputError(f"{where}: {number} is not finite; give a finite number")
    return number
