"""Fundamental solutions of `laplace(u) - decay^2 u = 0` as functions f of s = r^2.

Each returns f and, as far as `order` asks, g = 2 df/ds and h = 4 d2f/ds2, so that
grad f = g y and hess f = g I + h y y' at the offset y from the pole.
"""

import numpy as np
import torch

from dcsnn.arrays import Array


def fundamental(s: Array, dim: int, decay: float, value: bool, order: int) -> list[Array]:
    """[f, g, h] up to `order`. Without `value`, f is a placeholder where that saves work."""
    if decay > 0:
        return _screened(s, dim, decay, order)
    if dim == 2:  # PyTorch's logarithm is vectorised on more processors than NumPy's
        terms = [torch.log(torch.from_numpy(s)).numpy() if value else s]
        if order >= 1:
            terms.append(2 / s)
    else:
        terms = [1 / np.sqrt(s) if dim == 3 else s ** (1 - dim / 2)]
        if order >= 1:
            terms.append((2 - dim) * terms[0] / s)
    if order >= 2:
        terms.append(-dim * terms[1] / s)
    return terms


def _screened(s: Array, dim: int, decay: float, order: int) -> list[Array]:
    r = np.sqrt(s)
    z = decay * r
    if dim % 2 and dim <= 3:
        terms = [np.exp(-z) if dim == 1 else np.exp(-z) / r]
        if order >= 1:
            terms.append(-terms[0] * (z + (dim - 1) / 2) / s)
    else:
        from scipy import special

        nu = dim / 2 - 1
        terms = [special.k0(z) if dim == 2 else special.kv(nu, z) / r**nu]
        if order >= 1:
            next_order = special.k1(z) if dim == 2 else special.kv(nu + 1, z) / r**nu
            terms.append(-decay * next_order / r)
    if order >= 2:  # the equation itself: dim g + s h = decay^2 f
        terms.append((decay**2 * terms[0] - dim * terms[1]) / s)
    return terms
