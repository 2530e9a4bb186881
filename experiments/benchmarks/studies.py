"""What a study costs beyond training, how it scales to two workers, and whether its memory grows.

Each figure comes from a whole `dcsnn study` command, with the journal file and MLflow's SQLite
store. Only the one-time creation of that store is left out.
"""

import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from dcsnn.tracking import sqlite
from dcsnn.tracking.environment import configure_mlflow
from experiments.benchmarks.harness import Check, at_least, at_most, parser, report

ONE_RUN_A_TRIAL = ("study.seeds=1", "study.confirm_seeds=0")


@dataclass
class Measured:
    seconds: float
    trials: pd.DataFrame
    megabytes: dict[int, float]  # resident, by the count of trials that had ended

    @property
    def search_seconds(self) -> float:
        """From the first trial's start to the last one's end."""
        starts, ends = (pd.to_datetime(self.trials[f"datetime_{k}"]) for k in ("start", "complete"))
        return float((ends.max() - starts.min()).total_seconds())


def run_study(project: Path, name: str, *overrides: str) -> Measured:
    """Run the command in `project`, and note its memory whenever it announces a trial."""
    command = [sys.executable, "-m", "dcsnn", "study", f"study.name={name}", "threads=1"]
    start, megabytes, lines = time.perf_counter(), {}, []
    with psutil.Popen(
        [*command, *overrides], cwd=project, stderr=subprocess.PIPE, text=True
    ) as job:
        for line in job.stderr:
            lines.append(line)
            if count := re.match(r"\[(\d+)/", line):
                megabytes[int(count[1])] = job.memory_info().rss / 1e6
    seconds = time.perf_counter() - start
    if job.returncode:
        raise RuntimeError("".join(lines[-20:]))
    return Measured(seconds, pd.read_csv(project / "studies" / name / "trials.csv"), megabytes)


def long_study(project: Path, trials: int) -> list[Check]:
    """Many short trials of the default space, sampler and pruner."""
    short = ("optimizer.max_iterations=10", "study.space.neurons.high=20")
    run = run_study(project, "long", f"study.trials={trials}", *short, *ONE_RUN_A_TRIAL)
    cost = (run.seconds - run.trials["user_attrs_train_seconds"].sum()) / trials
    early, late = run.megabytes[trials // 10], run.megabytes[trials]
    return [
        at_most(f"cost a trial beyond training, over {trials} trials", cost, 0.15, " s"),
        at_most(f"memory at trial {trials} over trial {trials // 10}", late / early, 1.1, "x"),
        Check("memory at those trials", "", f"{late:.0f} MB, {early:.0f} MB"),
    ]


def two_workers(project: Path, trials: int, iterations: int) -> list[Check]:
    """The same trials on one worker and on two: random draws do not depend on their order."""
    same = (f"study.trials={trials}", "study.sampler=random", "study.pruner=none")
    size = (f"optimizer.max_iterations={iterations}", *ONE_RUN_A_TRIAL)
    one, two = (run_study(project, f"on-{n}", f"study.workers={n}", *same, *size) for n in (1, 2))
    return [
        at_least("two workers against one, whole command", one.seconds / two.seconds, 1.7, "x"),
        Check("the same, trials alone", "", f"{one.search_seconds / two.search_seconds:.3g}x"),
        Check(f"whole command, {trials} trials", "", f"{one.seconds:.0f} s, {two.seconds:.0f} s"),
    ]


def main() -> None:
    args = parser(__doc__).parse_args()
    configure_mlflow()
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        sqlite.create(project / sqlite.DEFAULT_PATH)
        checks = long_study(project, 10 if args.quick else 1000)
        checks += two_workers(project, *((4, 10) if args.quick else (60, 300)))
    report("studies", checks, args.out)


if __name__ == "__main__":
    main()
