"""Evaluate a solution at the points of a CSV file, and print a CSV with the value column u."""

import os
import sys
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from dcsnn.cli.arguments import RUN_HELP, open_run, parser_for
from dcsnn.errors import InputError, suggestion
from dcsnn.runs.console import DONE, FAILED
from dcsnn.runs.display import say

if TYPE_CHECKING:
    from dcsnn.arrays import Array
    from dcsnn.results.solution import Solution


def main(argv: list[str]) -> int:
    examples = ("runs/wall points.csv > values.csv", "runs/wall seam.csv --flux --side glass")
    parser = parser_for("predict", __doc__, *examples)
    parser.add_argument("run", metavar="RUN", help=RUN_HELP)
    parser.add_argument("points", metavar="POINTS", help="columns x, y, z, or x1 ... xd")
    parser.add_argument("--gradient", action="store_true", help="add du_dx, du_dy, ...")
    parser.add_argument("--flux", action="store_true", help="add flux_x, flux_y, ...")
    parser.add_argument("--region", action="store_true", help="add the name of each point's region")
    parser.add_argument(
        "--side", metavar="NAME", help="use this region's field, for points on an interface"
    )
    args = parser.parse_args(argv)
    _, solution = open_run(args)
    names = solution.problem.geometry.names
    if args.side is not None and args.side not in names:
        raise InputError(f"--side: no region {args.side}; {suggestion(args.side, names)}")
    try:
        outside, total = _stream(solution, args)
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    if outside:
        say(f"warning: {outside} of {total} points lie outside the domain: u is nan and inside 0")
    return DONE


def _stream(solution: "Solution", args: Namespace) -> tuple[int, int]:
    """Write chunk by chunk, and count the points outside the domain and all points.

    Arrow writes the shortest digits that read back exactly, ten times faster than `csv`.
    """
    import pyarrow
    from pyarrow import csv

    from dcsnn.inputs.table import iter_points

    out, outside, total = sys.stdout.buffer, 0, 0
    for points in iter_points(args.points, solution.problem.dim):
        columns = _columns(solution, points, args)
        if not total:
            out.write(",".join(columns).encode() + b"\n")
        csv.write_csv(pyarrow.table(columns), out, csv.WriteOptions(include_header=False))
        total += len(points)
        outside += len(points) - int(columns["inside"].sum())
    out.flush()
    return outside, total


def _columns(solution: "Solution", points: "Array", args: Namespace) -> dict[str, Any]:
    dim = points.shape[1]
    axes = list("xyz"[:dim]) if dim <= 3 else [f"x{axis + 1}" for axis in range(dim)]

    def vector(prefix: str, values: "Array") -> dict[str, Any]:
        return {prefix + axis: column for axis, column in zip(axes, values.T, strict=True)}

    columns = vector("", points) | {"u": solution(points, args.side)}
    if args.gradient:
        columns |= vector("du_d", solution.gradient(points, args.side))
    if args.flux:
        columns |= vector("flux_", solution.flux(points, args.side))
    geometry = solution.problem.geometry
    index = geometry.locate(points)
    columns["inside"] = (index >= 0).astype("int8")
    if args.region:
        import numpy as np

        from dcsnn.reports.escape import cell

        columns["region"] = np.array([*map(cell, geometry.names), ""])[index]  # EXTERIOR is -1
    return columns
