"""Record run folders in MLflow afterwards. Uploading twice adds nothing."""

from functools import cache, partial
from pathlib import Path

from dcsnn.cli.arguments import parser_for
from dcsnn.cli.console import DONE, guarded
from dcsnn.errors import InputError
from dcsnn.runs import recording
from dcsnn.runs.display import say, short_path
from dcsnn.runs.folder import RECORD_NAME, RunFolder
from dcsnn.tracking.store import StoreUnavailable, open_store


def main(argv: list[str]) -> int:
    parser = parser_for("upload", __doc__, "runs/wall", "outputs --uri http://127.0.0.1:5000")
    parser.add_argument(
        "folders", metavar="FOLDER", type=Path, nargs="+", help="a run, a sweep, or many of them"
    )
    args = parser.parse_args(argv)
    paths: set[Path] = set()
    for root in args.folders:
        found = {path.parent.resolve() for path in root.rglob(RECORD_NAME)}
        if not found:
            raise InputError(f"{root}: holds no run folder; give the one that the run printed")
        paths |= found

    store_of = cache(open_store)
    sweeps: dict[Path, str | None] = {}  # a sweep sorts before its jobs, which need its id

    def upload(folder: RunFolder) -> None:
        with folder.claimed():
            record = folder.read_record()
            assert record
            store = store_of(recording.recorded_uri(folder, record, args.uri), record.experiment)
            record.parent = next((sweeps[p] for p in folder.path.parents if p in sweeps), None) or (
                record.parent
            )
            recording.upload(store, folder, record)
        if not record.recorded:
            raise StoreUnavailable(f"{folder.path}: not uploaded; try again when the store is back")
        if record.kind == "sweep":
            sweeps[folder.path] = record.run_id
        say(f"{short_path(folder.path)}: run {record.run_id} in {record.uri}")

    return max((guarded(partial(upload, RunFolder(path))) for path in sorted(paths)), default=DONE)
