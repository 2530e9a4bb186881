"""How much sooner than the paper's recipe the default path reaches the paper's error on Example 1.

The recipe is a torch.func Jacobian with plain SVD steps. It is given everything else that the
default has: the same points, first weights and damping rule, and one thread. A first run of each
finds the iteration at which the test error falls to 4.4e-6, to within 2%; looking at it is not
timed, and `train` never sees it. Times cover sampling, assembly and optimisation.
"""

from statistics import median
from time import perf_counter
from typing import Any

from dcsnn.progress import Progress, Stop
from dcsnn.training import train
from dcsnn.training.accuracy import test_errors
from experiments.benchmarks.harness import Check, at_least, parser, report
from experiments.configs import experiment

RECIPE = (
    "network.autodiff=true",
    "optimizer.solver=svd",
    "optimizer.corrections=0",
    "optimizer.readout_damping=1",
    "optimizer.patience=null",
)


def time_to(goal: float, seed: int, limit: int, *overrides: str) -> dict[str, Any]:
    """Seconds and iterations to a maximum error of `goal`, or to `limit` iterations."""
    problem, settings = experiment(
        "example1", f"seed={seed}", "threads=1", f"optimizer.max_iterations={limit}", *overrides
    )
    found: dict[str, Any] = {"seed": seed, "reached": False}
    looking = 0.0

    def watch(progress: Progress) -> None:
        nonlocal looking
        found.update(seconds=progress.seconds - looking, iterations=progress.iteration)
        # The error stays within ten times the root of the loss, so an earlier look is no use.
        due = progress.iteration <= 500 or progress.iteration % 10 == 0
        if due and progress.metrics["loss"] < (10 * goal) ** 2:
            start = perf_counter()
            if test_errors(progress.best(), seed, 6400)["error_linf"] <= goal:
                found["reached"] = True
                raise Stop("finished", "reached the goal")
            looking += perf_counter() - start

    def stop_there(progress: Progress) -> None:
        if progress.iteration == found["iterations"]:
            raise Stop("finished", "reached the goal")

    train(problem, settings, watch, test=False)
    if found["seconds"] < 1:  # too short for one reading, and the looks have emptied the caches
        repeats = [train(problem, settings, stop_there, test=False) for _ in range(5)]
        found["seconds"] = median(outcome.metrics["train_seconds"] for outcome in repeats)
    return found


def main() -> None:
    args = parser(__doc__).parse_args()
    goal, seeds, limit = (1e-2, 1, 40) if args.quick else (4.4e-6, 10, 2500)
    time_to(goal, 0, 2, *RECIPE)  # torch.func imports much on its first use
    runs = {
        name: [time_to(goal, seed, limit, *overrides) for seed in range(seeds)]
        for name, overrides in (("default", ()), ("recipe", RECIPE))
    }
    seconds = {name: median(run["seconds"] for run in found) for name, found in runs.items()}
    checks = [
        Check(
            f"{name}: median time to {goal:g}",
            "",
            f"{seconds[name]:.3g} s, {median(run['iterations'] for run in found):g} iterations; "
            f"{sum(run['reached'] for run in found)} of {seeds} seeds got there in {limit}",
        )
        for name, found in runs.items()
    ]
    # A recipe that was cut short counts with its time so far, which understates the ratio.
    reached = all(run["reached"] for run in runs["default"])
    ratio = seconds["recipe"] / seconds["default"] if reached else 0.0
    checks += [at_least("sooner than the recipe", ratio, bound, "x") for bound in (100, 300)]
    report("recipe", checks, args.out, runs)


if __name__ == "__main__":
    main()
