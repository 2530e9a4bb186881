"""The search behind `dcsnn solve`: grow a regional network until it meets a tolerance."""

from dcsnn.adaptive.search import solve_problem
from dcsnn.adaptive.settings import SolveSettings

__all__ = ["SolveSettings", "solve_problem"]
