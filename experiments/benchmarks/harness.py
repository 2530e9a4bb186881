"""What every benchmark shares: its arguments, medians, peak memory and its report."""

import argparse
import json
import multiprocessing
import os
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Check:
    """One line of a report. `met` is None for a figure that has no target."""

    what: str
    target: str
    measured: str
    met: bool | None = None


def at_least(what: str, value: float, bound: float, unit: str = "") -> Check:
    """A figure that should reach a bound."""
    return Check(what, f">= {bound:g}{unit}", f"{value:.3g}{unit}", bool(value >= bound))


def at_most(what: str, value: float, bound: float, unit: str = "") -> Check:
    """A figure that should stay within a bound."""
    return Check(what, f"<= {bound:g}{unit}", f"{value:.3g}{unit}", bool(value <= bound))


def parser(description: str | None) -> argparse.ArgumentParser:
    """The arguments `--quick` and `--out`, to which a benchmark may add its own."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--quick", action="store_true", help="tiny sizes: check that it runs")
    result.add_argument("--out", type=Path, default=Path("results"), help="folder for results")
    return result


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """The wall-clock seconds of one call, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of several calls, after one that warms the caches."""
    work()
    return statistics.median(timed(work)[0] for _ in range(repeats))


def peak_memory(function: Callable[..., T], *arguments: Any) -> tuple[int, T]:
    """Call a module-level function in a fresh process: its peak resident bytes, and its result."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., T], *arguments: Any) -> tuple[int, T]:
    """Linux's VmHWM starts afresh in a new program; `ru_maxrss` would inherit the parent's peak."""
    result = function(*arguments)
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0]), result


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def report(name: str, checks: Sequence[Check], out: Path, details: Any = None) -> None:
    """Print the checks as a table, and write them with any JSON details to `out/name.json`."""
    verdict = {True: "met", False: "missed", None: ""}
    rows = [(check.what, check.target, check.measured, verdict[check.met]) for check in checks]
    print(markdown((name, "target", "measured", "verdict"), rows))
    machine = {"platform": platform.platform(), "cores": os.cpu_count()}
    record = {"machine": machine, "checks": [asdict(c) for c in checks], "details": details}
    out.mkdir(parents=True, exist_ok=True)
    (out / f"{name}.json").write_text(json.dumps(record, indent=2) + "\n")
