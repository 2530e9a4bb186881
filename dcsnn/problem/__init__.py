"""A problem file as an object that gives the rows of every condition."""

from dcsnn.problem.material import Constants
from dcsnn.problem.problem import Problem

__all__ = ["Constants", "Problem"]
