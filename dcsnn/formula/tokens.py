"""Split a formula into numbers, names and operators."""

import re
import unicodedata

from dcsnn.inputs.numbers import MINUS_SIGNS, UNSIGNED

END = ""

_TOKEN = re.compile(rf"{UNSIGNED}|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}", "*")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "²": "^2", "³": "^3"}
)
_KEYWORDS = ("and", "or", "not")


def tokenize(text: str) -> list[str]:
    """The tokens, ending in END. A stray character is a token too, for the parser to name."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)
    tokens = _TOKEN.findall(text)
    return [token.lower() if token.lower() in _KEYWORDS else token for token in tokens] + [END]


def is_number(token: str) -> bool:
    """Whether the token is a number."""
    return token != END and token != "." and token[0] in "0123456789."


def is_name(token: str) -> bool:
    """Whether the token can name a variable, a constant or a function."""
    return token.isidentifier() and token not in _KEYWORDS
