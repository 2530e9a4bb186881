"""Configs and users' names, in the form that MLflow accepts."""

import json
import re
import zlib
from collections.abc import Mapping
from typing import Any

from dcsnn.tracking.passwords import redact

_KEY_LENGTH = 250
_VALUE_LENGTH = 6000


def flatten(tree: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in tree.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def safe_key(name: str) -> str:
    """A legal key. One that had to change ends in a checksum, so that no two become one."""
    legal = re.sub(r"[^\w\-. /]|^[./]|/(?=[./]|$)", "_", name)
    if legal == name and len(name) <= _KEY_LENGTH:
        return name
    return f"{legal[: _KEY_LENGTH - 9]}_{zlib.crc32(name.encode()):08x}"


def safe_value(value: Any) -> str:
    """A parameter or a tag as text, written as in a config and without passwords."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return str(redact(text))[:_VALUE_LENGTH]
