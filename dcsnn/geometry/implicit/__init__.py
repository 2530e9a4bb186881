"""The faces of a shape that is known only as the zero set of a function."""
