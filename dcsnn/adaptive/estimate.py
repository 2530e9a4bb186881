"""The error estimate: the held-out residual, times what a residual is seen to be worth.

The weights make a residual equal to the error that it causes in a well-behaved problem. A strong
singularity or a near resonance amplifies it further, by a factor that no weight knows. Two levels
measure that factor: their solutions differ by about as much as the error fell between them.
"""

from dcsnn.adaptive.attempt import Attempt

SAFETY = 3.0
_UNMEASURED = 100.0  # the factor assumed at the first level


def estimate_error(attempt: Attempt, residual_before: float | None) -> float:
    """The maximum error over the range of u."""
    residual = attempt.residual
    if attempt.change is None or residual_before is None:
        return _UNMEASURED * residual
    fall = max(abs(residual_before - residual), 0.3 * max(residual_before, residual), 1e-300)
    return SAFETY * residual * max(1.0, attempt.change / attempt.scale / fall)
