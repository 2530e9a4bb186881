"""An expression as a flat list of NumPy calls, each shared subexpression computed once."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dcsnn.formula.functions import FUNCTIONS, LOGIC
from dcsnn.formula.nodes import Node, Symbol, walk

_WORKSPACE = 4_000_000  # floats held at once; longer inputs are evaluated in chunks
_X, _NORMAL, _UNUSED = 0, 1, -1


class Program:
    """Slots hold the inputs, the constants and the result of every step."""

    def __init__(self, root: Node) -> None:
        self._slots: list[Any] = [None, None]
        self._loads: list[tuple[int, Symbol]] = []
        self._steps: list[tuple[int, Callable[..., Any], int, int]] = []
        self._emitted: dict[tuple[Callable[..., Any], int, int], int] = {}
        place: dict[Node, int] = {}
        for item in walk(root):
            place[item] = self._compile(item, [place[arg] for arg in item.args])
        self._result = place[root]
        self._chunk = max(_WORKSPACE // len(self._slots), 256)

    def __call__(self, inputs: Mapping[str, Any], count: int) -> Any:
        """Evaluate at `count` points. `inputs` has x, n and the other variables by name."""
        if count <= self._chunk:
            return self._run(inputs)
        parts = []
        for start in range(0, count, self._chunk):
            part = slice(start, start + self._chunk)
            parts.append(self._run({k: v[part] if np.ndim(v) else v for k, v in inputs.items()}))
        return np.concatenate(parts) if np.ndim(parts[0]) else parts[0]

    def _run(self, inputs: Mapping[str, Any]) -> Any:
        slots = self._slots.copy()
        slots[_X], slots[_NORMAL] = inputs["x"], inputs["n"]
        for slot, (name, axis) in self._loads:
            slots[slot] = inputs[name] if axis < 0 else inputs[name][:, axis]
        with np.errstate(all="ignore"):
            for slot, function, a, b in self._steps:
                slots[slot] = function(slots[a]) if b == _UNUSED else function(slots[a], slots[b])
        return slots[self._result] if self._steps else np.array(slots[self._result])

    def _compile(self, item: Node, args: list[int]) -> int:
        if item.op == "num":
            return self._hold(item.value)
        if item.op == "var":
            self._loads.append((len(self._slots), item.value))
            return self._hold(None)
        if item.op == "call":
            return self._emit(item.value, _X, _NORMAL)
        if item.op == "add":
            return self._sum(item.value[0], item.value[1:], args)
        if item.op == "mul":
            return self._product(args, item.value)
        return self._emit(LOGIC.get(item.op) or FUNCTIONS[item.op].evaluate, *args)

    def _sum(self, constant: float, weights: tuple[float, ...], args: list[int]) -> int:
        total = None
        for weight, arg in zip(weights, args, strict=True):
            if weight == -1 and total is not None:
                total = self._emit(np.subtract, total, arg)
                continue
            term = arg if weight == 1 else self._emit(np.multiply, arg, self._hold(weight))
            total = term if total is None else self._emit(np.add, total, term)
        assert total is not None
        return self._emit(np.add, total, self._hold(constant)) if constant else total

    def _product(self, args: list[int], powers: tuple[float, ...]) -> int:
        total = None
        for arg, power in sorted(zip(args, powers, strict=True), key=lambda pair: pair[1] < 0):
            factor = self._power(arg, abs(power))
            if power < 0:
                total = self._emit(np.divide, self._hold(1.0) if total is None else total, factor)
            else:
                total = factor if total is None else self._emit(np.multiply, total, factor)
        assert total is not None
        return total

    def _power(self, base: int, power: float) -> int:
        """Small whole and half powers by products and roots, which cost far less than pow."""
        if power > 8 or power % 0.5:
            return self._emit(np.power, base, self._hold(power))
        if power % 1:
            root = self._emit(np.sqrt, base)
            return (
                root if power < 1 else self._emit(np.multiply, self._power(base, power // 1), root)
            )
        if power == 1:
            return base
        square = self._emit(np.square, self._power(base, power // 2))
        return self._emit(np.multiply, square, base) if power % 2 else square

    def _hold(self, value: float | None) -> int:
        self._slots.append(None if value is None else np.array(value, dtype=float))
        return len(self._slots) - 1

    def _emit(self, function: Callable[..., Any], a: int, b: int = _UNUSED) -> int:
        key = (function, a, b)
        if key not in self._emitted:
            self._emitted[key] = self._hold(None)
            self._steps.append((self._emitted[key], function, a, b))
        return self._emitted[key]
