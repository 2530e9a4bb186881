"""Record run folders in MLflow afterwards. Uploading twice adds nothing."""

from functools import cache, partial
from pathlib import Path

from dcsnn.cli.arguments import parser_for
from dcsnn.errors import InputError
from dcsnn.runs.console import guarded
from dcsnn.runs.display import say, short_path


def main(argv: list[str]) -> int:
    parser = parser_for("upload", __doc__, "runs/wall", "outputs --uri http://127.0.0.1:5000")
    parser.add_argument(
        "folders", metavar="FOLDER", type=Path, nargs="+", help="a run, a sweep, or many of them"
    )
    args = parser.parse_args(argv)

    from dcsnn.runs import recording
    from dcsnn.runs.folder import RECORD_NAME, RunFolder
    from dcsnn.tracking.store import StoreUnavailable, open_store

    paths: set[Path] = set()
    for root in args.folders:
        found = {path.parent.resolve() for path in root.rglob(RECORD_NAME)}
        if not found:
            raise InputError(f"{root}: holds no run folder; give the one that the run printed")
        paths |= found

    store_of = cache(open_store)
    sweeps: dict[Path, tuple[str | None, str | None]] = {}  # their run ids, before and after

    def upload(folder: RunFolder) -> None:
        with folder.claimed():
            record = folder.read_record()
            assert record
            for before, after in (sweeps[path] for path in folder.path.parents if path in sweeps):
                if record.parent in (None, before):
                    record.parent = after
            old_id = record.run_id
            store = store_of(recording.recorded_uri(folder, record, args.uri), record.experiment)
            recording.upload(store, folder, record)
        if not record.recorded:
            raise StoreUnavailable(f"{folder.path}: not uploaded; try again when the store is back")
        if record.kind == "sweep":
            sweeps[folder.path] = old_id, record.run_id
        say(f"{short_path(folder.path)}: run {record.run_id} in {record.uri}")

    # A sweep sorts before its jobs, which need its id.
    return max(guarded(partial(upload, RunFolder(path))) for path in sorted(paths))
