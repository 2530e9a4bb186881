"""Limits on input, set far above real use, so that absurd input is refused at once."""

from contextlib import suppress
from pathlib import Path

from dcsnn.errors import InputError

MAX_DIMENSION = 100
MAX_FORMULA_LENGTH = 10_000  # characters
MAX_FORMULA_NESTING = 50  # brackets, calls and powers within each other
MAX_YAML_BYTES = 2_000_000
MAX_YAML_VALUES = 200_000  # with every alias expanded
MAX_YAML_NESTING = 50
MAX_LINE_LENGTH = 2_000_000  # characters, in any text file
MAX_MEMORY_SHARE = 0.8  # of the machine's memory

_ALWAYS_FITS = 100e6  # bytes; below this the machine is not even asked
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """The bytes that one task may plan to use, on this machine or in this container."""
    import psutil

    total = float(psutil.virtual_memory().total)
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, float(Path(name).read_text()))
    return MAX_MEMORY_SHARE * total


def check_memory(n_bytes: float, what: str, way_out: str) -> None:
    """Refuse `what` before it is allocated if its estimated size is past `memory_limit`."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := memory_limit()):
        raise InputError(
            f"{what} would need about {min(n_bytes, 1e300) / 1e9:.3g} GB of memory, and the limit "
            f"on this machine is {limit / 1e9:.3g} GB; {way_out}"
        )
