"""How the frameworks see training: one callback while it runs, one outcome when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from dcsnn.arrays import Array

if TYPE_CHECKING:
    from dcsnn.results.solution import Solution

Status = Literal["finished", "missed_tolerance", "diverged", "interrupted", "pruned", "failed"]

# JSON data and NumPy arrays, nested in dicts and lists: all that a run needs to go on unchanged.
State = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Progress:
    """The run after one iteration. The two functions cost nothing unless they are called."""

    iteration: int
    total: int | None
    seconds: float
    metrics: dict[str, float]
    best: "Callable[[], Solution]"
    state: Callable[[], State] | None = None


class Stop(Exception):
    """Raised by a callback to end training in order, with the best model so far."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(reason)
        self.status: Status = status
        self.reason = reason


Callback = Callable[[Progress], None]


@dataclass(slots=True)
class Outcome:
    """What a run found. `metrics` holds the figures of result.json."""

    solution: "Solution"
    status: Status
    reason: str
    metrics: dict[str, Any]
    history: list[dict[str, float]] = field(default_factory=list)
    points: dict[str, Array] = field(default_factory=dict)  # interior, boundary, interface
