"""Points from a CSV file. A row is read right or refused by its line, and never dropped."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NoReturn

import numpy as np

from dcsnn.arrays import Array
from dcsnn.errors import InputError
from dcsnn.inputs.columns import SPACES, Layout, find_layout, is_value, split
from dcsnn.inputs.numbers import is_number, to_float
from dcsnn.inputs.text import excerpt, read_lines

_HEAD = 200  # lines within which the data must begin
_CHUNK = 65_536  # rows
_THOUSANDS = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2},[0-9]{3}")
_SUMMARIES = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]+[!?]|##+[,;\t])")


def read_points(path: str | Path, dim: int) -> Array:
    """The coordinates in a table, of shape (n, dim), in the order of its rows."""
    return np.concatenate(list(iter_points(path, dim)))


def iter_points(path: str | Path, dim: int) -> Iterator[Array]:
    """The same in chunks, for a file of any size. A bad row raises when its chunk is reached."""
    lines = read_lines(path)
    head = list(islice(lines, _HEAD))
    try:
        layout = find_layout([line.rstrip("\n") for line in head], dim, str(path))
        chunks = _Reader(str(path), layout).chunks(chain(head[layout.start :], lines))
        if (first := next(chunks, None)) is None:
            raise InputError(f"{path}: no points found under the header; add some rows")
        yield from chain([first], chunks)
    except csv.Error as error:
        raise InputError(f"{path}: not a table ({error}); check its quotation marks") from None


class _Reader:
    def __init__(self, path: str, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._line = layout.start
        self._has_point = False
        self._comma: tuple[int, str] | None = None  # the first number with one
        self._comma_is_decimal = layout.delimiter == ";"
        self._surplus: float | None = None

    def chunks(self, lines: Iterator[str]) -> Iterator[Array]:
        """NumPy reads the lines while they are plain numbers; the rest are read cell by cell."""
        while (batch := list(islice(lines, _CHUNK))) and (points := self._plain(batch)) is not None:
            yield points
        rows = split(self._body(chain(batch, lines)), self._layout.delimiter)
        found = (self._point(cells) for cells in rows if cells and not self._is_header(cells))
        while chunk := list(islice(found, _CHUNK)):
            self._settle_commas()
            yield np.array(chunk)

    def _plain(self, batch: list[str]) -> Array | None:
        layout = self._layout
        if layout.surplus is not None or not any(map(str.strip, batch)):
            return None
        try:
            delimiter = None if layout.delimiter == SPACES else layout.delimiter
            table = np.loadtxt(batch, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if table.shape[1] != layout.width or not np.isfinite(table).all():
            return None
        self._line += len(batch)
        self._has_point = self._has_point or any("." in line for line in batch)
        return np.ascontiguousarray(table[:, layout.columns])

    def _point(self, cells: list[str]) -> list[float]:
        layout = self._layout
        fewest = layout.width if layout.delimiter == SPACES else max(layout.columns) + 1
        if not fewest <= len(cells) <= layout.width:
            self._fail(
                f"has {len(cells)} value{'s' * (len(cells) > 1)} in place of {layout.width}; "
                "fill every column, and with decimal commas part the columns by ;"
            )
        if cells[0].strip(" :").lower() in _SUMMARIES:
            self._fail(f"the row {excerpt(cells[0])} looks like a summary, not a point; remove it")
        if layout.header and layout.surplus is not None and layout.surplus < len(cells):
            earlier, self._surplus = self._surplus, self._number(cells[layout.surplus])
            if earlier not in (None, self._surplus):
                self._fail(
                    f"the column {layout.header[layout.surplus]} varies, but the problem has "
                    f"dimension {len(layout.columns)}; remove or rename that column"
                )
        return [self._number(cells[column]) for column in layout.columns]

    def _body(self, lines: Iterator[str]) -> Iterator[str]:
        """The data lines. A quoted cell may span lines, but may not swallow rows of numbers."""
        is_open, opening = False, re.compile(rf'(^|{re.escape(self._layout.delimiter)}) *"')
        for line in lines:
            self._line += 1
            closes = '"' in line and not opening.search(line)
            if is_open and not closes and self._has_coordinates(line.replace('"', "")):
                self._fail("a quotation mark above this row is never closed; close it")
            if not is_open and line.lstrip().startswith("#") and self._is_comment(line.lstrip()):
                continue
            if line.strip() == "```":  # pasted from Markdown
                continue
            if line.count('"') % 2:
                is_open = not is_open and opening.search(line) is not None
            yield line

    def _is_comment(self, line: str) -> bool:
        """Not every # starts one: #N/A is a broken cell, and #7 may label a row."""
        is_label = line[1:2].isalnum() and self._has_coordinates(line)
        return not is_label and not _SPREADSHEET_ERROR.match(line)

    def _has_coordinates(self, line: str) -> bool:
        cells = next(split([line], self._layout.delimiter), [])
        return all(i < len(cells) and is_value(cells[i]) for i in self._layout.columns)

    def _is_header(self, cells: list[str]) -> bool:
        """Files that were joined repeat their header."""
        return cells[0][:1].isalpha() and [c.strip().lower() for c in cells] == self._layout.header

    def _number(self, cell: str) -> float:
        try:
            value = math.nan if "_" in cell else float(cell)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            value = self._unusual(cell.strip())
        self._has_point = self._has_point or "." in cell
        return value

    def _unusual(self, cell: str) -> float:
        plain = cell.replace(",", ".")
        if not cell:
            self._fail("a coordinate is empty; fill it, or remove the row")
        if not is_number(plain):
            if is_number(re.sub(r"[.,'’\s]", "", cell)):  # noqa: RUF001
                self._fail(f"{excerpt(cell)} is not one plain number; remove thousands separators")
            self._fail(f"{excerpt(cell)} is not a finite number; correct it, or remove the row")
        if not math.isfinite(value := to_float(plain)):
            self._fail(f"{excerpt(cell)} is too large; correct it, or remove the row")
        if "," in cell:
            self._comma = self._comma or (self._line, cell)
            self._comma_is_decimal = self._comma_is_decimal or not _THOUSANDS.fullmatch(cell)
        return value

    def _settle_commas(self) -> None:
        if self._comma and (self._has_point or not self._comma_is_decimal):
            self._line, cell = self._comma
            self._fail(
                f"{excerpt(cell)} is ambiguous: the comma may mark decimals or thousands; "
                "write every number with a decimal point and no thousands separator"
            )

    def _fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self._path}: line {self._line}: {cause}")
