"""What the command line costs around the numerics: start-up, help, and the memory of predict."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dcsnn.tracking.environment import configure_mlflow
from experiments.benchmarks.harness import Check, at_most, parser, report, timed

DCSNN = (sys.executable, "-m", "dcsnn")
IMPORTS = "import torch, mlflow; import os; os._exit(0)"  # without the seconds of an orderly exit


def seconds(project: Path, *command: str) -> float:
    """The wall-clock time of a whole process."""
    return timed(lambda: subprocess.run(command, cwd=project, check=True, capture_output=True))[0]


def train_overhead(project: Path, repeats: int) -> list[Check]:
    """A default `dcsnn train`, less its training and less a process that only imports."""

    def overhead(name: str, *overrides: str) -> tuple[float, float]:
        imports = seconds(project, sys.executable, "-c", IMPORTS)
        whole = seconds(project, *DCSNN, "train", f"hydra.run.dir={name}", *overrides)
        training = json.loads((project / name / "result.json").read_text())["train_seconds"]
        return whole - training - imports, imports

    seconds(project, *DCSNN, "train", "hydra.run.dir=cold")  # creates the store and the caches
    full, imports = np.median([overhead(f"full{k}") for k in range(repeats)], axis=0)
    bare = statistics.median(overhead(f"bare{k}", "plots=false")[0] for k in range(repeats))
    return [
        at_most("warm train beyond importing torch and MLflow and training", full, 2, " s"),
        Check("the same with plots=false", "", f"{bare:.3g} s"),
        Check("importing torch and MLflow", "", f"{imports:.3g} s"),
    ]


def help_time(project: Path, repeats: int) -> list[Check]:
    """The slowest of the commands' help."""
    slowest = max(
        statistics.median(seconds(project, *DCSNN, *command, "--help") for _ in range(repeats))
        for command in ([], ["train"], ["solve"], ["study"], ["predict"], ["report"], ["upload"])
    )
    return [at_most("--help, slowest command", slowest, 1, " s")]


def predict_memory(project: Path, blocks: int) -> list[Check]:
    """Values and gradients for blocks of 100,000 points, from CSV to CSV."""
    points = project / "points.csv"
    np.savetxt(points, np.random.default_rng(0).uniform(-1, 1, (100_000, 2)), "%.17g", ",")
    block = points.read_bytes()
    with points.open("ab") as file:
        for _ in range(blocks - 1):
            file.write(block)

    def predict() -> tuple[int, int]:
        command = [*DCSNN, "predict", "cold", points.name, "--gradient"]
        with subprocess.Popen(command, cwd=project, stdout=subprocess.PIPE) as process:
            lines = sum(data.count(b"\n") for data in iter(lambda: process.stdout.read(2**20), b""))
            return lines - 1, 1024 * os.wait4(process.pid, 0)[2].ru_maxrss

    took, (rows, peak) = timed(predict)
    if rows != 100_000 * blocks:
        raise RuntimeError(f"predict wrote {rows} rows")
    return [
        at_most(f"predict {rows:,} points, peak memory", peak / 1e9, 1, " GB"),
        Check("its time", "", f"{took:.3g} s"),
    ]


def main() -> None:
    args = parser(__doc__).parse_args()
    repeats = 1 if args.quick else 5
    for name in ("MLFLOW_TRACKING_URI", "PYTHONDONTWRITEBYTECODE"):  # warm means compiled
        os.environ.pop(name, None)
    configure_mlflow()
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        checks = train_overhead(project, repeats) + help_time(project, repeats)
        checks += predict_memory(project, 2 if args.quick else 100)
    report("startup", checks, args.out)


if __name__ == "__main__":
    main()
