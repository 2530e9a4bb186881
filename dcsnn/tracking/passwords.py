"""Keeps the passwords of URIs out of logs, saved configs and MLflow."""

import logging
import os
import re
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

MASK = "***"

# A password runs to the last @ of its URI, so that one with a raw @ or / is hidden whole.
_IN_AUTHORITY = re.compile(r"(\\?://[^\s:/]*\\?:)((?:(?!://)\S)+)(?=@)")
_IN_QUERY = re.compile(r"([?&](?:password|passwd|pwd)\\?=)([^\s&'\"]+)", re.IGNORECASE)


def redact(value: Any) -> Any:
    """Text, or dicts and lists of it, with every URI's password replaced by ***."""
    return _replace(value, lambda _: MASK)


def conceal(value: Any) -> Any:
    """Move each password to the environment, and leave an interpolation that reads it.

    Hydra logs and saves configs unresolved, so it never holds the password, while the code that
    reads the key gets the whole URI. Workers and Slurm jobs inherit the environment.
    """
    return _replace(value, _reference)


class RedactingFormatter(logging.Formatter):
    """Masks passwords in log lines, tracebacks included."""

    def format(self, record: logging.LogRecord) -> str:
        return str(redact(super().format(record)))


def _reference(password: str) -> str:
    if "${" in password or password == MASK:
        return password
    names = (f"DCSNN_PASSWORD_{index}" for index in count())
    name = next(name for name in names if os.environ.setdefault(name, password) == password)
    return f"${{oc.env:{name}}}"


def _replace(value: Any, by: Callable[[str], str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _replace(item, by) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_replace(item, by) for item in value]
    if isinstance(value, str) and "://" in value:
        for pattern in (_IN_AUTHORITY, _IN_QUERY):
            value = pattern.sub(lambda found: found[1] + by(found[2]), value)
    return value
