"""Each result of the paper: the overrides that repeat it, and the figures that it published."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cell:
    """One configuration, run once per seed. `name` is also its folder."""

    name: str
    table: str
    label: str
    overrides: tuple[str, ...]
    published: dict[str, float] = field(default_factory=dict)  # by their keys in result.json


def _norms(linf: float, l2: float) -> dict[str, float]:
    return {"error_linf": linf, "error_l2": l2}


def _nodes(example: int, table: str, rows: dict[int, tuple[float, ...]]) -> list[Cell]:
    """A table of maximum and L2 errors for Chebyshev, uniform and random nodes."""
    return [
        Cell(
            f"example{example}_{sampler}_{neurons}",
            table,
            f"N = {neurons}, {sampler}",
            (f"experiment=example{example}", f"sampler={sampler}", f"network.neurons={neurons}"),
            _norms(*errors[2 * k : 2 * k + 2]),
        )
        for neurons, errors in rows.items()
        for k, sampler in enumerate(("chebyshev", "uniform", "random"))
    ]


def _example(
    example: int, table: str, neurons: int, iterations: int, published: dict[str, float]
) -> Cell:
    sizes = (f"network.neurons={neurons}", f"optimizer.max_iterations={iterations}")
    overrides = (f"experiment=example{example}", *sizes)
    return Cell(f"example{example}_{neurons}", table, f"N = {neurons}", overrides, published)


def _optimizer(name: str, neurons: int, iterations: int, linf: float, l2: float) -> Cell:
    sizes = (f"network.neurons={neurons}", f"optimizer.max_iterations={iterations}")
    return Cell(
        f"example1_{name}_{neurons}",
        "Example 1: other optimizers (Table 3)",
        f"N = {neurons}, {name}",
        ("experiment=example1", f"optimizer={name}", *sizes),
        _norms(linf, l2),
    )


def _piecewise(layers: int, published: float) -> Cell:
    """Layers of 64 neurons give the paper's 25,474 and 42,114 parameters."""
    network = ("network=piecewise", "network.neurons=64", f"network.layers={layers}")
    budget = ("optimizer.max_iterations=100", "optimizer.stop_loss=1e-10")
    return Cell(
        f"example2_piecewise_{layers}",
        "Example 2: one deep network per region (Table 4)",
        f"{layers} layers of 64",
        ("experiment=example2", *network, *budget),
        {"error_rel_l2": published},
    )


_EXAMPLE2, _EXAMPLE5 = "Example 2 (Table 4)", "Example 5 (Figure 8)"

CELLS = [
    Cell(
        "fit1d", "Function fit (Figure 3)", "N = 5", ("experiment=fit1d",), {"error_linf": 5.661e-7}
    ),
    *_nodes(
        1,
        "Example 1: nodes (Tables 1 and 2)",
        {
            10: (1.032e-5, 1.168e-6, 5.965e-5, 8.098e-6, 3.395e-4, 4.852e-5),
            20: (4.386e-6, 7.285e-7, 8.798e-6, 1.247e-6, 4.004e-5, 1.574e-6),
        },
    ),
    _example(2, _EXAMPLE2, 50, 500, {"error_rel_l2": 8.362e-4}),
    _example(2, _EXAMPLE2, 100, 150, {"error_rel_l2": 2.634e-4}),
    _example(3, "Example 3 (Figure 7)", 20, 500, _norms(5.309e-6, 5.856e-7)),
    *_nodes(
        4,
        "Example 4: nodes (Tables 5 and 6)",
        {
            20: (3.276e-5, 3.832e-6, 4.214e-5, 2.278e-6, 1.610e-4, 1.341e-5),
            30: (5.605e-6, 5.809e-7, 1.733e-5, 1.244e-6, 7.646e-5, 1.693e-6),
        },
    ),
    _example(5, _EXAMPLE5, 10, 500, {"error_linf": 1.689e-4}),
    _example(5, _EXAMPLE5, 30, 150, {}),
    _example(5, _EXAMPLE5, 50, 150, {}),
    _optimizer("lbfgs", 10, 10_000, 1.897e-3, 5.461e-4),
    _optimizer("lbfgs", 20, 10_000, 6.086e-4, 1.420e-4),
    _optimizer("adam", 10, 50_000, 3.270e-3, 9.077e-4),
    _optimizer("adam", 20, 50_000, 1.508e-3, 2.619e-4),
    _piecewise(4, 4.960e-3),
    _piecewise(6, 3.727e-4),
]
