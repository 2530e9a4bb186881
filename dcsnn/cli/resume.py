"""Go on with an interrupted run from its checkpoint, to the result of an unbroken one."""

from pathlib import Path

from dcsnn.cli.arguments import parser_for
from dcsnn.errors import InputError
from dcsnn.runs.console import exit_status


def main(argv: list[str]) -> int:
    parser = parser_for("resume", __doc__, "runs/long")
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="a run folder")
    args = parser.parse_args(argv)

    from dcsnn.problem import Problem
    from dcsnn.runs.display import say, summary
    from dcsnn.runs.folder import FINAL, RunFolder
    from dcsnn.runs.interrupts import Interrupts
    from dcsnn.runs.recording import recorded_uri
    from dcsnn.runs.run import Run

    folder = RunFolder(args.folder)
    record = folder.read_record() if args.folder.is_dir() else None
    if record is None:
        raise InputError(f"{args.folder}: not a run folder; give the one that the run printed")
    if record.kind == "sweep":
        raise InputError(
            f"{args.folder}: a sweep; give its command again with hydra.sweep.dir={args.folder}"
        )
    result = folder.read_result()
    if result and result["status"] in FINAL:
        say(f"nothing to resume\n{summary(record.name, result, folder.path)}")
        return exit_status(result["status"])
    if not folder.checkpoint.exists():
        raise InputError(f"{args.folder}: ended before its first checkpoint; repeat its command")

    saved = folder.read_checkpoint()
    config = saved["config"]
    tracking = config.setdefault("tracking", {})
    if tracking.get("enabled", True):
        tracking["uri"] = recorded_uri(folder, record, args.uri)
    with Interrupts() as interrupts:
        run = Run(folder, record, config, Problem.from_spec(saved["problem"]))
        return exit_status(run.perform(interrupts)["status"])
