"""`-m`: a parent run in MLflow, Hydra's sweeper and launcher, and a table at the end."""

import hashlib
import shlex
from collections import Counter
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.core.utils import configure_log
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from dcsnn.cli.job import SweepJob, deciding, job_name, override_values, subject
from dcsnn.cli.launchers import SafeLauncher, share_cores
from dcsnn.errors import InputError
from dcsnn.runs import recording
from dcsnn.runs.config import RunOptions, plain
from dcsnn.runs.console import DONE, FAILED
from dcsnn.runs.display import say, short_path
from dcsnn.runs.folder import RECORD_NAME, Record, RunFolder
from dcsnn.runs.interrupts import Interrupts
from dcsnn.tracking.passwords import redact
from dcsnn.tracking.store import Store, resolve_uri


def run_sweep(kind: str, cfg: DictConfig, context: HydraContext) -> int:
    """Run every job. The exit status is the one that all failed jobs share, and else 1."""
    configure_log(cfg.hydra.hydra_logging, cfg.hydra.verbose)
    folder = RunFolder(cfg.hydra.sweep.dir)
    stop_file = folder.path / ".stop"
    job = SweepJob(kind, stop_file=stop_file)
    sweeper: Any = Plugins.instance().instantiate_sweeper(
        config=cfg, hydra_context=context, task_function=job
    )
    arguments: Any = OmegaConf.to_container(cfg.hydra.overrides.task)
    grid = _grid(sweeper, context, arguments)
    job.swept = [key for key in grid[0] if len({values[key] for values in grid}) > 1]
    asked = [str(values.get("threads", cfg.get("threads"))) for values in grid]
    threads = max((int(count) for count in asked if count.isdecimal()), default=None)
    job.threads, at_a_time = share_cores(sweeper.launcher, len(grid), threads)
    launcher = sweeper.launcher = SafeLauncher(sweeper.launcher, job, at_a_time)

    tracking = RunOptions.of({"tracking": plain(cfg.get("tracking", {}))}).tracking
    record = Record(
        "sweep",
        _name(cfg, job.swept),
        tracking.experiment,
        redact(resolve_uri(tracking.uri)),
        fingerprint=hashlib.sha256(repr([kind, *map(deciding, grid)]).encode()).hexdigest(),
        tags={"dcsnn.swept": job.swept, "dcsnn.overrides": " ".join(redact(arguments))},
    )
    with folder.claimed(), Interrupts(on_signal=stop_file.touch) as interrupts:
        earlier = folder.read_record()
        if earlier.kind != "sweep" if earlier else folder.artifacts():
            raise InputError(f"{folder.path}: holds other results; choose another hydra.sweep.dir")
        if earlier and earlier.fingerprint == record.fingerprint:  # else each job guards its folder
            record = recording.continued(earlier, record)
        stop_file.unlink(missing_ok=True)
        store = recording.store_if_there(tracking)
        recorder = recording.open_recorder(store, folder, record)
        job.parent = recorder.run_id
        try:
            sweeper.sweep(arguments=arguments)
        finally:
            _settle_jobs(_jobs(folder, job.parent), store, launcher)
            result = folder.write_result(_result(launcher.records, len(grid), interrupts.reason))
            recording.close_recorder(recorder, folder, record, result)

    from dcsnn.reports.summary import print_summary

    print_summary(launcher.records)
    say(f"{record.name}: {result['reason']}\n  results: {short_path(folder.path)}")
    if tracking.enabled:
        record.recorded &= all(child.recorded for _, child in _jobs(folder, job.parent))
        say(recording.whereabouts(folder, record))
    if result["status"] != "finished":
        again = f"hydra.sweep.dir={shlex.quote(short_path(folder.path))}"
        say(f"  to complete it: the same command with {again}")
    statuses = {job["exit"] for job in launcher.records} - {DONE}
    return FAILED if len(statuses) > 1 else max(statuses, default=DONE)


def _name(cfg: DictConfig, swept: list[str]) -> str:
    words = ["sweep"]
    if not {"file", "experiment"}.intersection(swept):
        words.append(subject(cfg, cfg.hydra.runtime.choices))
    if swept:
        words.append(f"over {', '.join(swept)}")
    return " ".join(words)


def _grid(sweeper: Any, context: HydraContext, arguments: list[str]) -> list[dict[str, str]]:
    """The overrides of each job."""
    if not hasattr(sweeper, "split_arguments"):
        raise InputError("hydra/sweeper: -m runs a grid; for a search use `dcsnn study`")
    lines = [f"{key}={value}" for key, value in sweeper.params.items()] + arguments
    parsed = OverridesParser.create(context.config_loader).parse_overrides(lines)
    grid = [override_values(job) for job in sweeper.split_arguments(parsed, None)[0]]
    if not grid:
        raise InputError("-m: the sweep has no job; one of its ranges or globs is empty")
    return grid


def _jobs(folder: RunFolder, parent: str | None) -> list[tuple[RunFolder, Record]]:
    folders = [RunFolder(path.parent) for path in sorted(folder.path.glob(f"*/**/{RECORD_NAME}"))]
    records = ((job, job.read_record()) for job in folders)
    return [(job, record) for job, record in records if record and record.parent == parent]


def _settle_jobs(
    jobs: list[tuple[RunFolder, Record]], store: Store | None, launcher: SafeLauncher
) -> None:
    """End the MLflow runs of jobs that died, and find the results that a launcher dropped."""
    for job, record in jobs:
        if launcher.lost_track:
            with job.claimed(wait=True):
                result = job.read_result()
            for returned in launcher.records:
                if result and job_name(returned["params"]) == record.name:
                    returned["result"] = result
        if store and not job.result.exists():
            try:
                with job.claimed():
                    recording.upload(store, job, record)
            except InputError:
                continue  # it still runs, and will end its own run


def _result(records: list[dict[str, Any]], jobs: int, stopped: str | None) -> dict[str, Any]:
    counts = Counter(job["result"]["status"] for job in records)
    good = counts["finished"] + counts["missed_tolerance"] == jobs
    told = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in counts.items())
    return {
        "status": "finished" if good else "interrupted" if stopped else "failed",
        "reason": f"of {jobs} jobs, {told or 'none ended'}",
        "run_id": None,
    }
