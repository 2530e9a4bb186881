"""Write a solution as VTK for ParaView, with its jumps sharp, or as an MLflow model."""

from pathlib import Path

from dcsnn.cli.arguments import RUN_HELP, open_run, parser_for
from dcsnn.runs.display import say


def main(argv: list[str]) -> None:
    parser = parser_for("export", __doc__, "runs/wall wall.vtu", "runs/wall wall_model --mlflow")
    parser.add_argument("run", metavar="RUN", help=RUN_HELP)
    parser.add_argument("out", metavar="OUT", type=Path, help="a .vtu file")
    parser.add_argument(
        "--mlflow", action="store_true", help="OUT is a new folder for an MLflow model"
    )
    args = parser.parse_args(argv)
    _, solution = open_run(args)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    if args.mlflow:
        from dcsnn.tracking.model import save_mlflow_model

        save_mlflow_model(solution, args.out)
    else:
        solution.export(args.out)
    say(f"wrote {args.out}")
