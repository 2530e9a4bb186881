"""Messages on standard error, and the exit status that goes with each kind of failure."""

import errno
import os
import traceback
from collections.abc import Callable

from dcsnn.errors import InputError
from dcsnn.runs.display import say

DONE, FAILED, BAD_INPUT, MISSED_TOLERANCE = 0, 1, 2, 3

_WAYS_OUT = dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "make room, then try again")
_WAYS_OUT |= dict.fromkeys((errno.EACCES, errno.EROFS), "work in a folder that you may write to")
_WRONG_PATHS = {
    errno.EEXIST: "give a folder, or a name that is free",
    errno.ENOTDIR: "a part of this path is a file, so give another",
    errno.EISDIR: "give the name of a file",
    errno.ENAMETOOLONG: "give a shorter name",
}
_WAYS_OUT |= _WRONG_PATHS


def exit_status(status: str) -> int:
    """The exit status of a run that ended with this status."""
    return {"finished": DONE, "missed_tolerance": MISSED_TOLERANCE}.get(status, FAILED)


def explain(error: BaseException) -> int:
    """Print an error, and return its exit status. Only a defect shows its traceback."""
    expected = isinstance(error, InputError | OSError | KeyboardInterrupt)
    if not expected or os.environ.get("HYDRA_FULL_ERROR") == "1":
        say("".join(traceback.format_exception(error)).rstrip())
    elif isinstance(error, OSError) and error.filename and error.errno in _WAYS_OUT:
        say(f"error: {error.filename}: {error.strerror}; {_WAYS_OUT[error.errno]}")
    else:
        say("interrupted" if isinstance(error, KeyboardInterrupt) else f"error: {error}")
    wrong_path = isinstance(error, OSError) and error.errno in _WRONG_PATHS
    return BAD_INPUT if wrong_path or isinstance(error, InputError) else FAILED


def guarded(command: Callable[[], int | None]) -> int:
    """Run a command to its exit status."""
    try:
        return command() or DONE
    except (Exception, KeyboardInterrupt) as error:
        return explain(error)
