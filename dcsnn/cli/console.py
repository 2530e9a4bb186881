"""Messages on standard error, and the exit status that goes with each kind of failure."""

import os
import traceback
from collections.abc import Callable

from dcsnn.errors import InputError
from dcsnn.runs.display import say

DONE, FAILED, BAD_INPUT, MISSED_TOLERANCE = 0, 1, 2, 3


def exit_status(status: str) -> int:
    """The exit status of a run that ended with this status."""
    return {"finished": DONE, "missed_tolerance": MISSED_TOLERANCE}.get(status, FAILED)


def explain(error: BaseException) -> int:
    """Print an error, and return its exit status. Only a defect shows its traceback."""
    expected = isinstance(error, InputError | OSError | KeyboardInterrupt)
    if not expected or os.environ.get("HYDRA_FULL_ERROR") == "1":
        say("".join(traceback.format_exception(error)).rstrip())
    else:
        say("interrupted" if isinstance(error, KeyboardInterrupt) else f"error: {error}")
    return BAD_INPUT if isinstance(error, InputError) else FAILED


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command to its exit status."""
    try:
        return command() or DONE
    except (Exception, KeyboardInterrupt) as error:
        return explain(error)
