"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The user's input is wrong. The message names the place, the cause and the way out."""


def listing(names: Iterable[object]) -> str:
    """Join names as prose: 'a, b and c'."""
    words = [str(name) for name in names]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The way out of a mistyped name: the nearest known one, or else all of them."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]}?"
    return f"the choices are {listing(choices)}" if choices else "none is defined"
