"""Users' text, such as the name of a region or a study, made to stay text in each format."""

import re

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# An underscore inside a word marks nothing in Markdown, so error_linf stays readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # else read as an option of \\
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)


def cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate. Numbers stay numbers."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula and not _NUMBER.fullmatch(text) else text


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))


def latex(text: str) -> str:
    return one_line(text).translate(_LATEX)


def one_line(text: str) -> str:
    """Replace line ends and control characters, which would break a row or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
