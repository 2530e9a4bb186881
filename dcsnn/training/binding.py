"""How rows are cut into blocks and threads are spent on them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from dcsnn.networks.base import LeastSquares, Network
from dcsnn.optimizers.blocks import Blocks
from dcsnn.rows import Rows
from dcsnn.threads import reserve_threads

_BLOCK = 2**19  # entries in one block of the Jacobian: enough for BLAS, few enough for the cache
_WORTH_THREADS = 1e8  # rows * parameters^2; below it a second thread only adds waiting


@contextmanager
def binding(
    rows: Sequence[Rows], parameters: int, threads: int | None
) -> Iterator[Callable[[Network], LeastSquares]]:
    """Yield a function that binds a network to the rows, and limit the threads meanwhile.

    A system of several blocks gets one Python thread per lane, so that assembly runs in parallel
    too. A single block gives the threads to its large factorisations.
    """
    total = sum(map(len, rows))
    count = round(total / max(_BLOCK // parameters, parameters))
    with reserve_threads(threads if total * parameters**2 >= _WORTH_THREADS else 1) as reserved:
        if count <= 1:
            yield lambda network: network.bind(rows)
            return
        lanes = min(reserved, count)
        chunks = cut(rows, -(-count // lanes) * lanes)
        sizes = [sum(map(len, chunk)) for chunk in chunks]
        yield lambda network: Blocks([network.bind(chunk) for chunk in chunks], sizes, lanes)


def cut(rows: Sequence[Rows], count: int) -> list[list[Rows]]:
    """The same rows in the same order, as `count` chunks of nearly equal length."""
    total = sum(map(len, rows))
    chunks: list[list[Rows]] = [[] for _ in range(count)]
    start = 0
    for block in rows:
        for k, chunk in enumerate(chunks):
            low, high = max(total * k // count - start, 0), total * (k + 1) // count - start
            if low < min(high, len(block)):
                chunk.append(block.take(slice(low, high)))
        start += len(block)
    return chunks
