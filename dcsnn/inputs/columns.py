"""Work out a table's layout: its delimiter, where its data begin, and its coordinate columns."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dcsnn.errors import InputError, listing
from dcsnn.inputs.numbers import is_number
from dcsnn.inputs.text import excerpt

SPACES = " "  # as a delimiter, any run of white space

_DELIMITERS = (";", "\t", "|", ",", SPACES)
_UNIT = re.compile(r"\s*(\([^()]{0,40}\)|\[[^\[\]]{0,40}\])")
_UNIT_CELL = re.compile(rf"{_UNIT.pattern}|[nµμumck]?m|in|ft|-|units?")
_AXIS = re.compile(r"([xyz])|x[ _]?([0-9]{1,3})|points[:_]([0-2])")
_DECORATED = re.compile(r"([xyz])(?:\s*/\s*|[ _-])(?:[nµμumck]?m|in|ft|pos\w*|coord\w*)")
_NOT_FINITE = ("nan", "inf", "infinity")


@dataclass(frozen=True, slots=True)
class Layout:
    """How to read the rows from line index `start` on."""

    delimiter: str
    start: int
    columns: list[int]  # of the coordinates, by axis
    width: int
    header: list[str] | None = None
    surplus: int | None = None  # the column of a coordinate that the problem does not have


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each row, less the empty ones at its end."""
    if delimiter == SPACES:
        lines = (line.strip().replace("\t", " ").replace("\xa0", " ") for line in lines)
    for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        while cells and not cells[-1].strip():
            cells.pop()
        yield cells


def is_value(cell: str) -> bool:
    """Whether a cell is meant as a number, with either decimal mark, finite or not."""
    cell = cell.strip().replace(",", ".")
    return is_number(cell) or cell.lower().lstrip("+-") in _NOT_FINITE


def find_layout(lines: list[str], dim: int, path: str) -> Layout:
    """From a file's first lines: by a header that names the coordinates, or else by the data."""
    for number, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            if layout := _named(lines, number, delimiter, dim, path):
                return layout
        if _numeric_split(line) and _numeric_split("".join(lines[number + 1 : number + 2]) or line):
            break
    for number, line in enumerate(lines):
        if found := _numeric_split(line):
            return _positional(lines, number, found, dim, path)
    raise InputError(
        f"{path}: no points found; give one row of numbers per point, "
        f"under a header that names {_wanted(dim)}"
    )


def axes_of(header: Iterable[str]) -> list[int | None]:
    """The axis that each column's name stands for, or None."""
    names = [_UNIT.sub("", name).strip().lower() for name in header]
    return [_axis(name, "x0" in names and "x" not in names) for name in names]


def _cells(line: str, delimiter: str) -> list[str]:
    return next(split([line], delimiter), [])


def _names(line: str, delimiter: str) -> list[str]:
    bare = _UNIT.sub("", line.strip(" ").lstrip("#%").lstrip(" "))
    return [cell.strip().strip("'").lower() for cell in _cells(bare, delimiter)]


def _axis(name: str, zero_based: bool) -> int | None:
    match = _AXIS.fullmatch(name) or _DECORATED.fullmatch(name)
    if match is None:
        return None
    if match[1]:
        return "xyz".index(match[1])
    return int(match[2]) - (not zero_based) if match[2] else int(match[3])


def _axes(line: str, delimiter: str, dim: int) -> list[int | None]:
    """Each column's axis if the line names all coordinates; else nothing."""
    axes = axes_of(_names(line, delimiter))
    return axes if all(axis in axes for axis in range(dim)) else []


def _named(lines: list[str], number: int, delimiter: str, dim: int, path: str) -> Layout | None:
    if not (axes := _axes(lines[number], delimiter, dim)):
        return None
    names, columns = _names(lines[number], delimiter), [axes.index(axis) for axis in range(dim)]
    below = [line for line in lines[number + 1 :] if _has_content(line)][:3]
    rows = [_cells(line, delimiter) for line in below]
    if rows and not any(map(is_value, rows[0])):
        is_title = any(_axes(line, sign, dim) for line in below for sign in _DELIMITERS)
        if is_title or not any(is_value(cell) for row in rows for cell in row):
            return None
        if all(i < len(rows[0]) and _UNIT_CELL.fullmatch(rows[0][i].strip()) for i in columns):
            number = lines.index(below[0], number + 1)
    elif delimiter == SPACES and rows and len(rows[0]) != len(names):
        return None
    for axis in range(dim):
        if axes.count(axis) > 1:
            twins = [name for name, other in zip(names, axes, strict=True) if other == axis]
            raise InputError(
                f"{path}: line {number + 1}: the columns {listing(twins)} name the same "
                "coordinate; remove or rename one"
            )
    surplus = axes.index(dim) if dim in axes else None
    return Layout(delimiter, number + 1, columns, len(names), names, surplus)


def _numeric_split(line: str) -> str | None:
    """The delimiter under which a line is all numbers; one that it holds comes first."""
    for delimiter in sorted(_DELIMITERS, key=lambda sign: sign not in line):
        cells = _cells(line, delimiter)
        if cells and all(map(is_value, cells)):
            return delimiter
    return None


def _positional(lines: list[str], start: int, delimiter: str, dim: int, path: str) -> Layout:
    """With no names to go by, there must be just d columns, and no broken row above them."""
    width = len(_cells(lines[start], delimiter))
    above = [(i, line) for i, line in enumerate(lines[:start]) if _has_content(line)]
    for number, line in above:
        cells = _cells(line, delimiter)
        suspects = cells[:1] if delimiter == SPACES or len(cells) != width else cells
        if any(map(is_value, suspects)) or re.match(r"\s*[-+\u2212]?[.,]?[0-9][0-9.,]*[.,]", line):
            raise InputError(
                f"{path}: line {number + 1}: {excerpt(line)} is neither a title nor a row of "
                "numbers; correct it, or put # before it"
            )
    names = _names(above[-1][1], delimiter) if above else []
    axes = [_axis(name, False) for name in names] if len(names) == width else []
    if width != dim or any(axis not in (None, i) for i, axis in enumerate(axes)):
        found = (
            f"the columns {listing(names)}"
            if axes
            else f"{width} unnamed column{'s' * (width > 1)}"
        )
        commas = (
            "; with decimal commas, part the columns by ;"
            if delimiter == "," and width > dim
            else ""
        )
        raise InputError(
            f"{path}: line {start + 1}: found {found}, but the problem has dimension {dim}; "
            f"give a header that names {_wanted(dim)}{commas}"
        )
    return Layout(delimiter, start, list(range(dim)), width)


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t\xa0,;|"')) and not line.lstrip().startswith("#")


def _wanted(dim: int) -> str:
    return listing("xyz"[:dim]) if dim <= 3 else f"x1 to x{dim}"
