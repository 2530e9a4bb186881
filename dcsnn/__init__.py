"""Mesh-free solver for elliptic interface problems.

The public names load on first use, so that the command line starts without PyTorch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dcsnn.api import load, solve
    from dcsnn.errors import InputError
    from dcsnn.problem import Problem
    from dcsnn.results.solution import Solution

__version__ = "0.1.0"
__all__ = ["InputError", "Problem", "Solution", "load", "solve"]

_HOMES = {
    "InputError": "dcsnn.errors",
    "Problem": "dcsnn.problem",
    "Solution": "dcsnn.results.solution",
    "load": "dcsnn.api",
    "solve": "dcsnn.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dcsnn' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
