"""How many threads the numerical libraries may use, and where threads are spent.

PyTorch, NumPy and SciPy each have a pool whose idle threads spin. Work that alternates between
them runs several times slower on two threads than on one. So `reserve_threads` keeps all three on
one, and only `spread` and `blas_threads` use the others.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from typing import NamedTuple, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
import torch
from threadpoolctl import ThreadpoolController

S = TypeVar("S")
T = TypeVar("T")

_WORTH_BLAS_THREADS = 3e8  # multiplications


class _Reserve(NamedTuple):
    threads: int
    pool: Executor


_reserve: ContextVar[_Reserve | None] = ContextVar("reserve", default=None)


@cache
def _blas() -> ThreadpoolController:
    """The loaded BLAS libraries. Finding them takes milliseconds, so it is done once."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Run PyTorch and BLAS on `count` threads inside the block."""
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        with _blas().limit(limits=count):
            yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def reserve_threads(count: int | None = None) -> Iterator[int]:
    """Run the libraries on one thread, and keep `count`, or as many as PyTorch has, in reserve.

    Yields the count. Inside another reserve, None leaves that one in place.
    """
    if count is None and (outer := _reserve.get()):
        yield outer.threads
        return
    count = count or torch.get_num_threads()
    pool = ThreadPoolExecutor(max(count - 1, 1), initializer=torch.set_num_threads, initargs=(1,))
    with limit_threads(1), pool, _holding(_Reserve(count, pool)):
        yield count


def spread(work: Callable[[S], T], items: Sequence[S], worth_it: bool = True) -> list[T]:
    """The results in order. This thread and the reserved ones each take the next item left."""
    reserve = _reserve.get()
    if not (worth_it and reserve and min(reserve.threads, len(items)) > 1):
        return [work(item) for item in items]
    left, alone = deque(enumerate(items)), _Reserve(1, reserve.pool)
    results: dict[int, T] = {}

    def take_turns() -> None:
        with _holding(alone):
            try:
                while taken := _next_of(left):
                    results[taken[0]] = work(taken[1])
            finally:
                left.clear()

    helpers = [reserve.pool.submit(take_turns) for _ in range(min(reserve.threads, len(items)) - 1)]
    take_turns()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[k] for k in range(len(items))]


def blas_threads(multiplications: float) -> AbstractContextManager[object]:
    """Give the reserved threads to BLAS for large calls, all through SciPy or all through NumPy."""
    reserve = _reserve.get()
    if reserve is None or reserve.threads == 1 or multiplications < _WORTH_BLAS_THREADS:
        return nullcontext()
    limited: AbstractContextManager[object] = _blas().limit(limits=reserve.threads)
    return limited


@contextmanager
def _holding(reserve: _Reserve) -> Iterator[None]:
    token = _reserve.set(reserve)
    try:
        yield
    finally:
        _reserve.reset(token)


def _next_of(queue: deque[T]) -> T | None:
    try:
        return queue.popleft()
    except IndexError:
        return None
