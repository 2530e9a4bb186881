"""Formulas as data: parsed, simplified, differentiated and evaluated without running their text."""

from dcsnn.formula.formula import Formula

__all__ = ["Formula"]
