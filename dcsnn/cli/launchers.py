"""Hydra's launchers, kept from oversubscribing the cores and from losing jobs to one crash."""

import logging
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.launcher import Launcher

from dcsnn.cli.job import SweepJob, ended, override_values
from dcsnn.errors import InputError
from dcsnn.runs.console import FAILED
from dcsnn.runs.display import say
from dcsnn.tracking.names import flatten

Jobs = Sequence[Sequence[str]]


def share_cores(launcher: Any, jobs: int, threads: int | None) -> tuple[int | None, int]:
    """The threads of one job, None if jobs run in sequence; and how many to launch at a time.

    `threads` is the most that any job asks for by itself.
    """
    from joblib import cpu_count, effective_n_jobs  # they know affinity and container quotas

    kind, cores = type(launcher).__name__, cpu_count()
    if kind == "JoblibLauncher":
        wanted = launcher.joblib["n_jobs"]
        if wanted == -1:
            wanted = launcher.joblib["n_jobs"] = max(1, cores // (threads or 1))
        return max(1, cores // min(effective_n_jobs(wanted), jobs)), jobs
    if kind in ("SlurmLauncher", "LocalLauncher"):
        _refuse_line_breaks(launcher.params)
        share = launcher.params["cpus_per_task"] = launcher.params["cpus_per_task"] or threads or 1
        return share, jobs if kind == "SlurmLauncher" else max(1, cores // share)
    return None, jobs


def _refuse_line_breaks(params: dict[str, Any]) -> None:
    """submitit quotes its settings, but in an #SBATCH line no quote holds across a line end."""
    for key, value in flatten(params).items():
        if isinstance(value, str) and not value.isprintable():
            raise InputError(
                f"hydra.launcher.{key}: {value!r} would break a line of the job's script"
            )


class SafeLauncher:
    """Stands in for the sweeper's launcher, and gathers what the jobs return in `records`."""

    def __init__(self, launcher: Launcher, job: SweepJob, at_a_time: int) -> None:
        self._launcher, self._job, self._at_a_time = launcher, job, at_a_time
        self.records: list[dict[str, Any]] = []
        self.lost_track = False  # some jobs' returns never came, though they may have run

    def launch(self, job_overrides: Jobs, initial_job_idx: int) -> list[JobReturn]:
        returns: list[JobReturn] = []
        for start in range(0, len(job_overrides), self._at_a_time):
            batch = job_overrides[start : start + self._at_a_time]
            returns += self._launch(batch, initial_job_idx + start)
            self.records += [job.return_value for job in returns[start:]]
        return returns

    def _launch(self, jobs: Jobs, first: int) -> list[JobReturn]:
        from submitit.core.utils import UncompletedJobError

        logging.getLogger("submitit").setLevel(logging.ERROR)  # it warns on standard output
        try:
            return list(self._launcher.launch(jobs, first))
        except BrokenExecutor:
            # A worker that dies takes joblib's whole pool along. Done jobs are not repeated and
            # the others resume, so halving the batch finds the culprit at little cost.
            if len(jobs) > 1:
                say("warning: a worker died; launching the unfinished jobs again")
                half = len(jobs) // 2
                return self._launch(jobs[:half], first) + self._launch(jobs[half:], first + half)
            say(f"error: job {first} killed its worker, perhaps for lack of memory")
        except UncompletedJobError as error:  # cancelled, timed out or crashed; the others go on
            say(f"error: {str(error).splitlines()[0]}")
            self.lost_track = True
        return [self._failed(overrides) for overrides in jobs]

    def _failed(self, overrides: Sequence[str]) -> JobReturn:
        given = override_values(overrides)
        record = ended("failed", FAILED, {key: given.get(key) for key in self._job.swept})
        return JobReturn(overrides, status=JobStatus.COMPLETED, _return_value=record)
