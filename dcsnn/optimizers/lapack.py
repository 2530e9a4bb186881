"""The two routines that take most of a large step, called without holding Python's lock.

SciPy's ordinary wrappers keep the lock and copy strided arrays. These go through the function
pointers that it publishes for Cython, so threads can factorise blocks side by side, in place.
Every matrix is float64 and stored by columns.
"""

import ctypes
from collections.abc import Callable
from types import ModuleType

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from dcsnn.arrays import Array
from dcsnn.threads import blas_threads


def _routine(module: ModuleType, name: str, arguments: int) -> Callable[..., None]:
    api, pointer, text = ctypes.pythonapi, ctypes.c_void_p, ctypes.c_char_p
    get_name = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", api))
    get_pointer = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, text)(("PyCapsule_GetPointer", api))
    capsule = module.__pyx_capi__[name]
    return ctypes.CFUNCTYPE(None, *[pointer] * arguments)(get_pointer(capsule, get_name(capsule)))


_DSYRK = _routine(cython_blas, "dsyrk", 10)
_DTPQRT = _routine(cython_lapack, "dtpqrt", 12)
_ONE = ctypes.byref(ctypes.c_double(1))


def by_columns(matrix: Array) -> Array:
    """The matrix itself if each column is contiguous, else such a copy."""
    rows, columns = matrix.strides
    return matrix if rows == 8 and columns >= 8 * len(matrix) else np.array(matrix, order="F")


def add_gram(gram: Array, block: Array) -> None:
    """Add block' block to the upper triangle of `gram`."""
    rows, n = block.shape
    with blas_threads(rows * n * n / 2):
        _DSYRK(b"U", b"T", _int(n), _int(rows), _ONE, *_matrix(block), _ONE, *_matrix(gram))


def absorb(triangle: Array, block: Array, triangular: bool = False) -> None:
    """Replace the upper `triangle` by the R of its QR stacked on `block`, which is destroyed."""
    rows, n = block.shape
    panel = min(n, 16 if n < 200 else 32)
    reflectors, work = np.empty((panel, n), order="F"), np.empty(panel * n)
    sizes = map(_int, (rows, n, rows if triangular else 0, panel))
    matrices = (*_matrix(triangle), *_matrix(block), *_matrix(reflectors))
    with blas_threads(rows * n * n / (3 if triangular else 1)):
        _DTPQRT(*sizes, *matrices, work.ctypes.data, _int(0))


def _int(value: int) -> object:
    return ctypes.byref(ctypes.c_int(value))


def _matrix(matrix: Array) -> tuple[int, object]:
    """Its address, and the distance between its columns."""
    return matrix.ctypes.data, _int(max(matrix.strides[1] // 8, len(matrix)))
