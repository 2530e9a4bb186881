"""A solved problem: its values, its integrals, and the files that hold it."""
