"""Limited-memory BFGS in its compact form, with a Wolfe line search."""

import numpy as np
from pydantic import PositiveInt
from scipy.linalg.blas import dtrsv
from torch import Tensor, from_numpy

from dcsnn.arrays import Array
from dcsnn.networks.base import LeastSquares
from dcsnn.optimizers.base import Descent, Optimizer
from dcsnn.optimizers.blocks import residual_and_gradient
from dcsnn.progress import State

_DECREASE, _CURVATURE = 1e-4, 0.9  # Wolfe's two constants
_TRIALS = 40


class Lbfgs(Optimizer):
    """Keeps the last `history` steps and changes of the gradient."""

    name = "lbfgs"

    max_iterations: PositiveInt = 50_000
    history: PositiveInt = 50

    def start(self, system: LeastSquares, p: Tensor, linear: Tensor | None = None) -> Descent:
        return _Descent(self.history, system, p)

    def memory(self, rows: int, parameters: int) -> int:
        kept = min(self.history, self.max_iterations)
        return 8 * (4 * parameters + 2 * kept) * (kept + 2)


class _Descent(Descent):
    """With steps S and gradient changes Y as rows, U = triu(S Y') replaces the two loops."""

    def __init__(self, history: int, system: LeastSquares, p: Tensor) -> None:
        super().__init__(system, p)
        self._history = history
        self._gradient = residual_and_gradient(system, p)[1].numpy()
        self._forget()

    def step(self) -> str | None:
        with np.errstate(over="ignore", invalid="ignore"):
            if self._search():
                return None
            self._forget()
            return None if self._search() else "no step lowers the loss any further"

    def _forget(self) -> None:
        self._s = self._y = np.empty((0, len(self.p)))
        self._upper = np.empty((0, 0))

    def _direction(self) -> Array:
        gradient, s, y, upper = self._gradient, self._s, self._y, self._upper
        if not len(s):
            return np.asarray(-gradient / max(float(np.linalg.norm(gradient)), 1.0))
        first = dtrsv(upper, s @ gradient)
        rest = (gradient - first @ y) * (upper[-1, -1] / (y[-1] @ y[-1]))
        second = dtrsv(upper, upper.diagonal() * first - y @ rest, trans=1)
        return np.asarray(-(rest + second @ s))

    def _search(self) -> bool:
        """Bisect for a length that lowers the loss enough and flattens its slope enough."""
        direction, loss = self._direction(), float(self.residual @ self.residual)
        slope, short, long, length = self._gradient @ direction, 0.0, np.inf, 1.0
        for _ in range(_TRIALS if slope < 0 else 0):
            p = from_numpy(self.p.numpy() + length * direction)
            residual, gradient = residual_and_gradient(self.system, p)
            if not float(residual @ residual) < loss + _DECREASE * length * slope:
                long = length
            elif gradient.numpy() @ direction < _CURVATURE * slope:
                short = length
            else:
                self._remember(length * direction, gradient.numpy() - self._gradient)
                self.p, self.residual, self._gradient = p, residual, gradient.numpy()
                return True
            length = min((short + long) / 2, 4 * length)
        return False

    def _remember(self, step: Array, change: Array) -> None:
        drop = int(len(self._s) == self._history)
        self._s, self._y = np.vstack([self._s[drop:], step]), np.vstack([self._y[drop:], change])
        upper = np.zeros((len(self._s),) * 2, order="F")
        upper[:-1, :-1], upper[:, -1] = self._upper[drop:, drop:], self._s @ change
        self._upper = upper

    def state(self) -> State:
        pairs = {"s": self._s, "y": self._y, "upper": self._upper}
        return super().state() | pairs | {"gradient": self._gradient}

    def load(self, state: State) -> None:
        super().load(state)
        self._s, self._y, self._upper = state["s"], state["y"], state["upper"]
        self._gradient = state["gradient"]
