"""NGSolve, with fitted, curved elements of high order. Needs the extra `peers`."""
