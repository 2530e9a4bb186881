"""NGSolve, with fitted, curved elements of high order. Needs the extra `peers`."""

from pathlib import Path

BEST = Path(__file__).with_name("best.json")  # the settings that the search found
