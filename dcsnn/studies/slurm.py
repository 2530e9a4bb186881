"""Workers as Slurm jobs, submitted through submitit."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import submitit

from dcsnn.errors import InputError
from dcsnn.studies.launchers import POLL_SECONDS, work
from dcsnn.studies.plan import Plan
from dcsnn.studies.worker import Task
from dcsnn.tracking.environment import configure_mlflow
from dcsnn.tracking.names import flatten

QUEUE_SECONDS = 10
_URIS = "DCSNN_STUDY_URIS"


class SlurmLauncher:
    """Called as `launchers.run_here` is. Scripts and logs go to `folder`."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        options = {"job_name": f"dcsnn {plan.settings.name}", **plan.settings.slurm}
        for key, value in flatten(options).items():
            if isinstance(value, str) and not value.isprintable():
                raise InputError(f"study.slurm.{key}: would break a line of the job's script")
        if not str(folder).isprintable() or {"%", "\\"} & set(str(folder)):
            raise InputError(
                f"{folder}: Slurm reads % and \\ in the path of its logs as patterns; "
                "give another hydra.run.dir"
            )
        if shutil.which("sbatch") is None:
            raise InputError(
                "study.launcher: sbatch is not on the PATH; use a cluster's login node"
            )
        self._folder = folder
        self._executor = submitit.SlurmExecutor(folder)
        try:
            self._executor.update_parameters(**options)
        except (ValueError, NameError, TypeError) as error:
            raise InputError(f"study.slurm: {error}") from None

    def __call__(self, plan: Plan, tasks: Sequence[Task], poll: Callable[[], bool]) -> list[str]:
        # submitit writes a job's arguments to disk, so the URIs travel in its environment.
        os.environ[_URIS] = json.dumps([plan.settings.storage, plan.tracking.uri])
        try:
            jobs = self._executor.map_array(
                _job, [_with_uris(plan, None, None)] * len(tasks), tasks
            )
        except submitit.core.utils.FailedJobError as error:
            raise InputError(f"study.slurm: sbatch refused the job: {error}") from None
        finally:
            del os.environ[_URIS]
        ids = [job.job_id for job in jobs]
        asked, is_cancelled = time.monotonic(), False
        while not all(job.paths.result_pickle.exists() for job in jobs):
            if poll() and not is_cancelled:
                subprocess.run(["scancel", *ids], check=False)
                is_cancelled = True
            if time.monotonic() - asked > (1 if is_cancelled else QUEUE_SECONDS):
                if not _is_queued(ids):
                    break
                asked = time.monotonic()
            time.sleep(POLL_SECONDS)
        return [f"see the logs of Slurm's jobs {', '.join(ids)} in {self._folder}"]


def _is_queued(ids: list[str]) -> bool:
    """Asks squeue, as submitit's own check needs Slurm's accounting, which not every site has."""
    answer = subprocess.run(["squeue", "-h", "-j", ",".join(ids)], capture_output=True, text=True)
    is_unanswered = answer.returncode != 0 and "Invalid job id" not in answer.stderr
    return is_unanswered or bool(answer.stdout.strip())


def _job(plan: Plan, task: Task) -> None:
    configure_mlflow()
    work(_with_uris(plan, *json.loads(os.environ[_URIS])), task)


def _with_uris(plan: Plan, storage: str | None, tracking: str | None) -> Plan:
    return replace(
        plan,
        settings=plan.settings.model_copy(update={"storage": storage}),
        tracking=plan.tracking.model_copy(update={"uri": tracking}),
    )
