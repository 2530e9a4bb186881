"""Bytes to text, whatever editor or spreadsheet saved them."""

import codecs
import io
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from dcsnn.errors import InputError
from dcsnn.limits import MAX_LINE_LENGTH

_BLOCK = 1 << 16
_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "rich text",
    b"\x93NUMPY": "a NumPy file",
}


def read_text(path: str | Path, max_bytes: int | None = None) -> str:
    """The file's text with no byte-order mark and with \\n for every kind of line end."""
    return "".join(read_lines(path, max_bytes))


def read_lines(path: str | Path, max_bytes: int | None = None) -> Iterator[str]:
    """The same text line by line, so that a file of any size can be read."""
    try:
        with Path(path).open("rb") as opened:
            file: BinaryIO = opened
            if not file.seekable():
                file = io.BytesIO(file.read(-1 if max_bytes is None else max_bytes + 1))
            if max_bytes is not None and file.seek(0, io.SEEK_END) > max_bytes:
                raise InputError(
                    f"{path}: larger than the size limit of {max_bytes / 1e6:g} MB; "
                    "keep long lists of points in a curve or mesh file"
                )
            encoding = _encoding(file, path)
            file.seek(0)
            with io.TextIOWrapper(file, encoding) as text:
                while block := text.read(_BLOCK) + text.readline(MAX_LINE_LENGTH):
                    yield from io.StringIO(_cleaned(block, path))
    except UnicodeError:
        raise InputError(f"{path}: broken {encoding.upper()}; save it again as UTF-8") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}; check the path") from None


def excerpt(value: object, length: int = 60) -> str:
    """A value quoted for a message, on one line and cut short."""
    text = repr(value)
    return text if len(text) <= length else f"{text[: length - 4]}...{text[-1]}"


def _cleaned(block: str, path: str | Path) -> str:
    if len(block) >= _BLOCK + MAX_LINE_LENGTH:
        raise InputError(
            f"{path}: a line is past the limit of {MAX_LINE_LENGTH} characters; split it"
        )
    block = block.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in block:
        raise InputError(f"{path}: holds binary data, not text; save it as plain UTF-8 text")
    return block


def _encoding(file: BinaryIO, path: str | Path) -> str:
    file.seek(0)
    head = file.read(4096)
    for start, kind in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{path}: this is {kind}, not plain text; save it as CSV or text")
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), _unmarked(head)):
        return marked
    _cleaned(head.decode("latin-1"), path)
    if _decodes(file, "utf-8"):
        return "utf-8"
    # Code pages agree on digits and on ASCII, so a wrong guess can only misspell a name.
    logging.getLogger(__name__).warning(
        "%s: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8", path
    )
    return "cp1252" if _decodes(file, "cp1252") else "latin-1"


def _decodes(file: BinaryIO, encoding: str) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while block := file.read(_BLOCK):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked(head: bytes) -> str | None:
    """UTF-16 without a mark shows in its zero bytes, which fill every second place."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
