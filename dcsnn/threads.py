"""How many threads the numerical libraries may use."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
import torch
from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    """The loaded BLAS libraries. Finding them takes milliseconds, so it is done once."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    """Run PyTorch and BLAS on `count` threads inside the block. None changes nothing."""
    if count is None:
        yield
        return
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with _blas().limit(limits=count):
            yield
    finally:
        torch.set_num_threads(before)
