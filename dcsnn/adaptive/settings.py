"""All that the user tells the search."""

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from dcsnn.options import Options


class SolveSettings(Options):
    """`tolerance` bounds the maximum error divided by the range of u."""

    tolerance: PositiveFloat = 1e-6
    max_seconds: PositiveFloat = 60.0
    seed: NonNegativeInt = 0
    threads: PositiveInt | None = None
