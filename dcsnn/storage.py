"""Files that are whole or absent, and one container for JSON data mixed with arrays."""

import errno
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from dcsnn.errors import InputError
from dcsnn.limits import check_memory

_INDEX = "index"  # the member that holds the JSON text
_ARRAY = "__array__"  # in the JSON, {_ARRAY: member} stands for an array
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, KeyError, TypeError)


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only once it is complete and on the disk.

    After any failure, a full disk included, `path` is as it was and no scratch file remains.
    """
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    scratch = path.parent / f".{path.name[:40]}.{os.urandom(6).hex()}.tmp"
    try:
        with scratch.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except BaseException as error:
        with suppress(OSError):
            scratch.unlink()
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def save_tree(path: str | Path, tree: Any, kind: str, version: int) -> None:
    """Save JSON data and NumPy arrays, nested in dicts and lists, as one .npz without pickle."""
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            member = f"array{len(arrays)}"
            arrays[member] = value
            return {_ARRAY: member}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Mapping):
            return dict(value)
        raise TypeError(f"cannot save a {type(value).__name__} in a {kind} file")

    index = json.dumps({"kind": kind, "version": version, "tree": tree}, default=encode)
    arrays[_INDEX] = np.frombuffer(index.encode(), dtype=np.uint8)
    with atomic_write(path) as file:
        np.savez(file, allow_pickle=False, **arrays)


def load_tree(path: str | Path, kind: str, version: int) -> Any:
    """What `save_tree` saved as this `kind`, in format `version` or older. Runs no code."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give the path of a {kind} file") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_memory(size, f"{path}: the {kind}", "load it on a larger machine")
            if f"{_INDEX}.npy" not in archive.namelist():
                raise InputError(f"{path}: not a dcsnn {kind} file; give one that dcsnn wrote")
            text = _member(archive, _INDEX).tobytes()
            _check_format(path, json.loads(text), kind, version)

            def decode(item: dict[str, Any]) -> Any:
                is_array = len(item) == 1 and isinstance(item.get(_ARRAY), str)
                return _member(archive, item[_ARRAY]) if is_array else item

            return json.loads(text, object_hook=decode)["tree"]
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, MemoryError) as error:
        raise InputError(
            f"{path}: truncated, damaged or not a dcsnn {kind} file ({error}); "
            "copy it again from its source, or repeat the run that wrote it"
        ) from None


def _member(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(f"{name}.npy") as file:
        return np.lib.format.read_array(file, allow_pickle=False)


def _check_format(path: str | Path, index: Any, kind: str, version: int) -> None:
    if index["kind"] != kind:
        raise InputError(f"{path}: this is a {index['kind']} file; give a {kind} file")
    if index["version"] > version:
        raise InputError(
            f"{path}: written in the newer {kind} format version {index['version']}, and this "
            f"dcsnn reads up to version {version}; upgrade dcsnn to open it"
        )
