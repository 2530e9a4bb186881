"""What a run shows on standard error: its progress, then a summary."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcsnn.tracking.passwords import redact

if TYPE_CHECKING:
    from dcsnn.progress import Progress

LINE_SECONDS = 2.0
_SHOWN = ("loss", "validation_residual", "estimated_error")
_ERRORS = ("error_linf", "error_l2", "error_rel_l2")


def say(text: str) -> None:
    """One message, without passwords, in one write so that parallel jobs do not mix theirs."""
    sys.stderr.write(f"{redact(text)}\n")
    sys.stderr.flush()


class ProgressDisplay:
    """A bar on a terminal, and otherwise a plain line every few seconds."""

    def __init__(self, name: str, allow_bar: bool) -> None:
        self._name = name
        self._wants_bar = allow_bar and sys.stderr.isatty()
        self._bar: Any = None
        self._next_line = 0.0

    def update(self, progress: "Progress") -> None:
        """Show one iteration."""
        if self._wants_bar:
            if self._bar is None:
                from tqdm import tqdm

                self._bar = tqdm(
                    desc=self._name, total=progress.total, initial=progress.iteration, leave=False
                )
            self._bar.set_postfix_str(_figures(progress.metrics, _SHOWN), refresh=False)
            self._bar.update(progress.iteration - self._bar.n)
        elif time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + max(LINE_SECONDS, progress.seconds / 10)
            count = f"{progress.iteration}" + (f"/{progress.total}" if progress.total else "")
            say(f"{self._name}: iteration {count}  {_figures(progress.metrics, _SHOWN)}")

    def close(self) -> None:
        """Remove the bar."""
        if self._bar is not None:
            self._bar.close()


def summary(name: str, result: Mapping[str, Any], folder: Path) -> str:
    """Why the run stopped, how well it did, and where its results are."""
    lines = [f"{name}: {result['status'].replace('_', ' ')}: {result['reason']}"]
    if result.get("train_seconds") is not None:
        lines.append(
            f"  iterations {result['iterations']}  n_parameters {result['n_parameters']}  "
            f"train_seconds {result['train_seconds']:.2f}"
        )
    lines += [f"  {text}" for keys in (_SHOWN, _ERRORS) if (text := _figures(result, keys))]
    regions = {
        key.removeprefix("error_linf_"): value
        for key, value in result.items()
        if key.startswith("error_linf_")
    }
    if 1 < len(regions) <= 6:
        lines.append(f"  error_linf by region: {_figures(regions, tuple(regions))}")
    lines.append(f"  results: {short_path(folder)}")
    return "\n".join(lines)


def short_path(path: Path) -> str:
    """Relative to the working directory, if it lies below it."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _figures(values: Mapping[str, Any], keys: tuple[str, ...]) -> str:
    return "  ".join(f"{key} {values[key]:.2e}" for key in keys if values.get(key) is not None)
