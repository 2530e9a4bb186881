"""What a Levenberg-Marquardt step costs: beside bare LAPACK, on two threads, and as points grow.

All on Example 1 with 100 neurons, which is 501 parameters. The bare cost of a descent is the count
of its factorisations and solves, each at the time of one call of SciPy's routine on a whole random
matrix of the Jacobian's shape.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.linalg import blas, lapack

from dcsnn.optimizers import steps
from dcsnn.optimizers.base import Descent
from dcsnn.optimizers.blocks import Blocks
from dcsnn.threads import limit_threads
from dcsnn.training import train
from dcsnn.training.binding import binding
from dcsnn.training.loss import assemble
from experiments.benchmarks import harness
from experiments.benchmarks.harness import at_least, at_most, median_seconds, timed
from experiments.configs import experiment

PARAMETERS = 501


def sized(rows: int, *overrides: str) -> Any:
    """The problem and settings with that many rows, a tenth each on the boundary and in a jump."""
    counts = {"interior": rows - 3 * (rows // 10), "boundary": rows // 10, "interface": rows // 10}
    sizes = (f"sampler.{key}={count}" for key, count in counts.items())
    return experiment("example1", "network.neurons=100", "sampler=sobol", *sizes, *overrides)


@contextmanager
def descent(rows: int, threads: int, *overrides: str) -> Iterator[Descent]:
    """A descent as `train` sets it up."""
    (problem, settings), rng = sized(rows, *overrides), np.random.default_rng(0)
    points = settings.sampler.draw(problem, settings.counts(problem), rng)
    network = settings.network.build(problem, rng)
    with binding(assemble(problem, points, settings.loss).rows, PARAMETERS, threads) as bind:
        yield settings.optimizer.start(bind(network), network.flat(), network.linear)


def descent_seconds(rows: int, iterations: int, threads: int, *overrides: str) -> float:
    with descent(rows, threads, *overrides) as run:
        return timed(lambda: [run.step() for _ in range(iterations)])[0]


def count_calls(rows: int, iterations: int, *overrides: str) -> Counter[str]:
    """How many of each whole-matrix operation a descent makes."""
    calls: Counter[str] = Counter()

    def counted(name: str) -> Any:
        routine = getattr(steps, name)

        def call(*arguments: Any, **keywords: Any) -> Any:
            by_block = name in ("add_gram", "absorb") and not keywords
            kind = "triangles" if keywords.get("triangular") else name
            calls[kind] += len(arguments[1]) / rows if by_block else 1
            return routine(*arguments, **keywords)

        return patch.object(steps, name, call)

    with counted("add_gram"), counted("absorb"), counted("dpotrf"), counted("dtrsv"):
        descent_seconds(rows, iterations, 1, *overrides)
    return calls


def bare_seconds(rows: int) -> dict[str, float]:
    """One call of each. A solve is one product with J' and two triangular solves."""
    matrix = np.random.default_rng(0).normal(size=(PARAMETERS, rows)).T
    gram = np.asfortranarray(matrix.T @ matrix)
    upper, vector = lapack.dpotrf(gram)[0], matrix[:, 0].copy()
    calls = {
        "add_gram": lambda: blas.dsyrk(1.0, matrix, trans=1),
        "absorb": lambda: lapack.dgeqrt(32, matrix),
        "triangles": lambda: lapack.dtpqrt(PARAMETERS, 32, upper, upper),
        "dpotrf": lambda: lapack.dpotrf(gram),
        "dtrsv": lambda: blas.dtrsv(upper, blas.dtrsv(upper, vector @ matrix, trans=1)),
    }
    with limit_threads(1):
        seconds = {name: median_seconds(call, 3) for name, call in calls.items()}
    return seconds | {"dtrsv": seconds["dtrsv"] / 2}


def train_seconds(rows: int) -> float:
    """Sampling, assembly and one plain iteration."""
    once = ("threads=1", "optimizer.max_iterations=1", "optimizer.corrections=0")
    return float(train(*sized(rows, *once), test=False).metrics["train_seconds"])


def both_factorisations(rows: int) -> float:
    """A first iteration, which takes Cholesky, and then a QR. Returns the former's time."""
    train_seconds(2000)  # a new process first loads what the others have loaded
    seconds = median(train_seconds(rows) for _ in range(3))
    with descent(rows, 2) as run:
        assert isinstance(run.system, Blocks)
        at = (run.system, run.p, run.residual.numpy())
        steps.TallStep(*at, np.ones(PARAMETERS), curvature=inf).damp(1e-20)
    return seconds


def main() -> None:
    args = harness.parser(__doc__).parse_args()
    cases = [(2000, 3, 1)] if args.quick else [(2000, 50, 7), (10_000, 50, 3)]
    checks, details = [], {}
    for rows, iterations, repeats in cases:
        for name, overrides in (("default", ()), ("plain", ("optimizer.corrections=0",))):
            calls, rounds = count_calls(rows, iterations, *overrides), []
            for _ in range(repeats):  # in turns, so that a slow spell falls on all three alike
                bare = bare_seconds(rows)
                descents = [descent_seconds(rows, iterations, n, *overrides) for n in (1, 2)]
                rounds.append([sum(count * bare[kind] for kind, count in calls.items()), *descents])
            floor, one, two = np.median(rounds, axis=0).tolist()
            what = f"{rows:,} rows, {name} step"
            checks.append(at_most(f"{what} over its bare calls", one / floor, 1.5, "x"))
            checks.append(at_least(f"{what}, two threads over one", one / two, 1.6, "x"))
            details[what] = {"calls": calls, "bare": floor, "one": one, "two": two}
    sizes = (2000, 20_000) if args.quick else (10_000, 100_000, 1_000_000)
    seconds = [median(train_seconds(rows) for _ in range(3)) for rows in sizes[:-1]]
    peak, largest = harness.peak_memory(both_factorisations, sizes[-1])
    seconds.append(largest)
    for rows, few, many in zip(sizes, seconds, seconds[1:], strict=False):
        checks.append(at_most(f"time for {10 * rows:,} rows over {rows:,}", many / few, 11, "x"))
    checks.append(at_most(f"peak memory at {sizes[-1]:,} rows", peak / 1e9, 2, " GB"))
    details["seconds by rows"] = dict(zip(sizes, seconds, strict=True))
    harness.report("step", checks, args.out, details)


if __name__ == "__main__":
    main()
