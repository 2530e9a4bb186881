"""Draw a run's solution, error, points and history."""

from pathlib import Path

from dcsnn.cli.arguments import RUN_HELP, open_run, parser_for


def main(argv: list[str]) -> None:
    parser = parser_for("plot", __doc__, "runs/wall", "runs/wall --out figures")
    parser.add_argument("run", metavar="RUN", help=RUN_HELP)
    parser.add_argument(
        "--out", type=Path, help="a folder (default: RUN/plots, and for a run id plots/ID)"
    )
    args = parser.parse_args(argv)
    path, solution = open_run(args)

    from dcsnn.plots import save_plots
    from dcsnn.runs.folder import RunFolder

    folder = RunFolder(path)
    out = args.out or (path / "plots" if Path(args.run).exists() else Path("plots", args.run))
    for picture in save_plots(out, solution, folder.read_history(), folder.read_points()):
        print(picture)
