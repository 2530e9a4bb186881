"""YAML as plain data, within limits.

PyYAML only parses. Building the values here, from its events, is what lets a duplicate key be
named, an alias bomb be stopped as it expands, and numbers be read as people mean them:
1e-3 and -.5 are numbers, 010 is ten, and `no` or 1:30 stay text. Keys are always text.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from dcsnn.errors import InputError
from dcsnn.inputs.numbers import is_number, to_float
from dcsnn.inputs.text import excerpt, read_text
from dcsnn.limits import MAX_YAML_BYTES, MAX_YAML_NESTING, MAX_YAML_VALUES

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # pasted from Markdown
_INTEGER = re.compile(r"[-+\u2212]?[0-9]{1,40}")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}(_[0-9]{3})+")
_WORDS: dict[str, Any] = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {word: float(word.replace(".", "")) for word in (".inf", "+.inf", "-.inf", ".nan")}
_TAGS = [f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")]
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": ""})


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping that a YAML file holds; that of an empty file is empty."""
    text = _FENCE.sub("", read_text(path, MAX_YAML_BYTES).translate(_SPACES))
    try:
        documents = _Builder(yaml.parse(text, _LOADER), path).documents()
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {_describe(error, text)}") from None
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} YAML documents; remove the --- between")
    if documents and not isinstance(documents[0], dict):
        raise InputError(f"{path}: expected lines of `key: value`, not {excerpt(documents[0])}")
    return documents[0] if documents else {}


class _Builder:
    def __init__(self, events: Iterator[Any], path: str | Path) -> None:
        self._events, self._path = events, path
        self._anchors: dict[str, Any] = {}
        self._values = self._characters = 0

    def documents(self) -> list[Any]:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        values = [self._value(next(self._events), ()) for _ in starts]
        return [value for value in values if value is not None]

    def _value(self, event: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._fail(event, keys, f"the alias *{event.anchor} has no whole &anchor above it")
            return self._copy(self._anchors[str(event.anchor)], event, len(keys))
        self._count(getattr(event, "value", None), event, len(keys))
        if event.tag is not None and event.tag not in _TAGS:
            self._fail(event, keys, f"the tag {event.tag} is not allowed; the file is plain data")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag == _TAGS[0] or (event.style and event.tag is None)
            value = event.value if is_text else scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*keys, str(i))) for i, item in enumerate(self._children())]
        else:
            value = self._mapping(keys)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        """An alias gives a copy, counted as it grows."""
        self._count(value, event, depth)
        if isinstance(value, dict):
            return {key: self._copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self._copy(item, event, depth + 1) for item in value]
        return value

    def _count(self, value: Any, event: Any, depth: int) -> None:
        self._values += 1
        self._characters += len(value) if isinstance(value, str) else 0
        if depth > MAX_YAML_NESTING:
            self._fail(event, (), f"nested deeper than the limit of {MAX_YAML_NESTING}; flatten it")
        if self._values > MAX_YAML_VALUES or self._characters > MAX_YAML_BYTES:
            self._fail(
                event,
                (),
                f"with its aliases expanded the file is past the limit of {MAX_YAML_VALUES} values "
                f"or {MAX_YAML_BYTES / 1e6:g} MB; use fewer aliases and shorter lists",
            )

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, keys: tuple[str, ...]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                self._fail(event, keys, "a key must be a name, not a list or a mapping")
            key = event.value
            if key in lines:
                cause = f"duplicate key {key}, first on line {lines[key]}; remove or rename one"
                self._fail(event, (*keys, key), cause)
            lines[key] = _line(event)
            value = self._value(next(self._events), (*keys, key))
            if key != "<<":
                result[key] = value
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    self._fail(event, keys, "<< merges mappings only")
                result |= {name: item for name, item in merged.items() if name not in result}
        return result

    def _fail(self, event: Any, keys: tuple[str, ...], cause: str) -> NoReturn:
        place = f"{'.'.join(keys)}: " if keys else ""
        raise InputError(f"{self._path}: line {_line(event)}: {place}{cause}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def scalar(text: str) -> Any:
    """The value that unquoted text stands for."""
    if _INTEGER.fullmatch(text) or _GROUPED.fullmatch(text[:50]):
        return int(text[:50].replace("\u2212", "-"))
    return to_float(text) if is_number(text) else _WORDS.get(text.lower(), text)


def _describe(error: yaml.YAMLError, text: str) -> str:
    mark, lines = getattr(error, "problem_mark", None), text.split("\n")
    if mark is None:
        return f"not valid YAML: {str(error).splitlines()[0]}; remove that character"
    line = lines[min(mark.line, len(lines) - 1)]
    if "\t" in line[: len(line) - len(line.lstrip())]:
        return f"line {mark.line + 1}: a tab in the indentation; YAML indents with spaces"
    start = getattr(error, "context_mark", None)
    begun = f" in what begins on line {start.line + 1}" if start and start.line != mark.line else ""
    return (
        f"line {mark.line + 1}: not valid YAML: {getattr(error, 'problem', '')}{begun}; "
        "check the indentation and the brackets, and put formulas in quotes"
    )
