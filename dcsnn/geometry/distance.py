"""A distance to the interfaces that a network can take as an input."""

from collections.abc import Callable, Sequence

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry.faces import Distance, Face


def blended_distance(
    faces: Sequence[Face], x: Array, tolerance: float, on_side: Callable[[Array], Mask] | None
) -> Distance:
    """D = 1 / sum(1/d_i) over the faces' own distances, with its gradient and Hessian.

    Unlike min(d_i), which it equals to first order near each face, it has no ridge between two
    faces. With w_i = D/d_i, grad D = sum(w_i^2 g_i), and
    hess D = sum(w_i^2 H_i) + 2 (grad D grad D' - sum(w_i^3 g_i g_i')) / D.
    On a face the gradient points to the side that `on_side` accepts.
    """
    n, dim = x.shape
    total, gradient, hessian = np.zeros(n), np.zeros((n, dim)), np.zeros((n, dim, dim))
    if not faces:
        return total, gradient, hessian
    spread = np.zeros((n, dim, dim))
    for face in faces:
        value, slope, bend = face.distance(x)
        sign = np.where(value < 0, -1.0, 1.0)
        on = np.abs(value) <= 4 * tolerance
        if on_side is not None and on.any():
            unit = slope[on] / np.linalg.norm(slope[on], axis=1, keepdims=True)
            sign[on] = np.where(on_side(x[on] + 64 * tolerance * unit), 1.0, -1.0)
        inverse = 1 / np.maximum(np.abs(value), 1e-3 * tolerance)
        total += inverse
        gradient += (sign * inverse**2)[:, None] * slope
        hessian += (sign * inverse**2)[:, None, None] * bend
        if len(faces) > 1:
            spread += inverse[:, None, None] ** 3 * slope[:, :, None] * slope[:, None, :]
    distance = 1 / total
    gradient *= distance[:, None] ** 2
    hessian *= distance[:, None, None] ** 2
    if len(faces) > 1:
        d = distance[:, None, None]
        cross = 2 * (gradient[:, :, None] * gradient[:, None, :] / d - d**2 * spread)
        hessian += np.where(d > 4 * tolerance, cross, 0)
    return distance, gradient, hessian
