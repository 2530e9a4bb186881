"""The plain data of a problem file: its keys, its names and its saved form."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from dcsnn.errors import InputError, listing, suggestion
from dcsnn.inputs.text import excerpt
from dcsnn.inputs.yamlfile import scalar

UNSAVED = "<python function>"  # stands in a saved problem where a callable was


def entries(value: Any, where: str) -> dict[str, Any]:
    """A mapping whose keys are names of the user's choice. An empty value is an empty mapping."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: expected `key: value` pairs, not {excerpt(value)}")
    return {str(name): item for name, item in value.items()}


def section(
    value: Any, where: str, keys: Sequence[str], required: Sequence[str] = ()
) -> dict[str, Any]:
    """A mapping with fixed keys, in any letter case. `where` ends in its separator."""
    found: dict[str, Any] = {}
    for written, item in entries(value, where.rstrip(".: ") or "the problem").items():
        key = written.lower()
        if key not in keys:
            hint = suggestion(written, keys)
            if item is None and written[:1].isdigit():
                hint = "if it is the end of a number, write decimals with a point"
            elif item is None and any(sign in written for sign in ":()"):
                hint = "put a space after each colon, and quote formulas that hold commas"
            raise InputError(f"{where}{written}: no such key; {hint}")
        if key in found:
            raise InputError(f"{where}{written}: duplicate key {key}; remove one")
        found[key] = item
    for key in required:
        if found.get(key) is None:
            raise InputError(f"{where}{key}: is required; add it")
    return found


def find_region(name: Any, names: Sequence[str], where: str) -> int:
    """A region's index. Letter case and the encoding of accents matter only to tell two apart."""
    if str(name) in names:
        return names.index(str(name))
    alike = [i for i, known in enumerate(names) if _folded(known) == _folded(str(name))]
    if not isinstance(name, str):  # 01 or 1.50 stays text as a key, but is a number in a list
        alike = [i for i, known in enumerate(names) if repr(scalar(known)) == repr(name)]
    if len(alike) == 1:
        return alike[0]
    defined = f"geometry defines {listing(names)}"
    if name == "outside":
        raise InputError(
            f"{where}: the region is empty: the other regions cover the whole domain, so their "
            "interface lies outside the domain; shrink or move them, or remove outside"
        )
    hint = defined if len(names) <= 12 else suggestion(str(name), names[:1000])
    raise InputError(f"{where}: no such region; {hint}")


def flag(value: Any, where: str) -> bool:
    """True or false, in YAML's spellings."""
    word = str(value).lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"{where}: expected true or false, not {excerpt(value)}")
    return word in ("true", "yes", "on")


def is_list(value: Any) -> bool:
    """Whether the value is a list, a tuple or an array with an axis."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def copied(value: Any, saving: bool = False) -> Any:
    """A copy in dicts and lists, which later edits by the caller cannot reach."""
    if isinstance(value, str | float | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): copied(item, saving) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return copied(value.tolist(), saving)
    if isinstance(value, Collection) and not isinstance(value, bytes | set):
        return [copied(item, saving) for item in value]
    return UNSAVED if saving and callable(value) else value


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().strip()
