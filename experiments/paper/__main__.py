"""Regenerate the paper's network results, and set them beside the published ones.

Each cell is one `dcsnn train` sweep over seeds, recorded in the MLflow experiment `paper`. The same
command again skips finished runs and resumes an interrupted one.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from dcsnn.cli.main import main as dcsnn
from experiments.benchmarks.harness import parser
from experiments.paper.cells import CELLS, Cell

_QUICK = ("optimizer.max_iterations=10",)
_QUICK_DEEP = ("optimizer.max_iterations=1", "network.neurons=4")


def run(cell: Cell, folder: Path, seeds: int, extra: Sequence[str]) -> int:
    """Sweep one cell over its seeds, to the sweep's exit status. Later overrides win."""
    given = [*cell.overrides, "threads=1", "plots=false", "tracking.experiment=paper", *extra]
    overrides = {override.partition("=")[0]: override for override in given}.values()
    place = (f"hydra.sweep.dir='{folder / cell.name}'", "hydra.sweep.subdir=${seed}")
    return dcsnn(["train", "-m", *overrides, f"seed=range({seeds})", *place])


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", default=[""], help="cells whose names begin so")
    arguments.add_argument("--set", nargs="+", default=[], help="more overrides for every run")
    args = arguments.parse_args(argv)
    out = args.out.absolute() / ("paper_quick" if args.quick else "paper")
    cells = [cell for cell in CELLS if cell.name.startswith(tuple(args.only))]
    if not cells:
        arguments.error(f"--only: the cells are {', '.join(cell.name for cell in CELLS)}")
    for cell in cells:
        quick = _QUICK_DEEP if "network=piecewise" in cell.overrides else _QUICK
        extra = [*quick, *args.set] if args.quick else args.set
        if status := run(cell, out, 1 if args.quick else 10, extra):
            return status

    from experiments.paper.figures import draw_all
    from experiments.paper.tables import tables

    (out / "tables.md").write_text(text := tables(out), encoding="utf-8")
    print(text)
    draw_all(out)
    print(f"Tables and figures are in {out}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
