"""How much more accurate a study's winner is than the untuned config, on seeds it has not seen.

Every run, tuned or not, has the same number of iterations. The study is the default one: its
space, sampler, pruner and seeds are not set here. The ratio is of mean errors on test points.
"""

import tempfile
from pathlib import Path
from statistics import mean, median
from typing import Any

import optuna

from dcsnn.studies.confirmation import confirmations
from dcsnn.studies.journal import open_journal
from experiments.benchmarks.harness import Check, at_least, parser, report
from experiments.benchmarks.studies import run_study

# The error that the paper reports for each example.
ERRORS = {"example1": "error_linf", "example2": "error_rel_l2"}


def gain(folder: Path, budget: str) -> tuple[list[Check], dict[str, Any]]:
    """The checks and the details of the finished study in a folder named after its example."""
    name, error = folder.name, ERRORS[folder.name]
    study = optuna.load_study(study_name=name, storage=open_journal(folder / "journal.log"))
    results = sorted(confirmations(study).items())
    untuned, tuned = (
        [result.metrics[error] for (trial, _), result in results if trial == number]
        for number in (0, study.best_trial.number)
    )
    what = f"{name}, {budget}: gain in mean {error} on {len(tuned)} fresh seeds"
    checks = [at_least(what, mean(untuned) / mean(tuned), 10, "x")]
    for middle in (mean, median):
        both = f"{middle(untuned):.2e}, {middle(tuned):.2e}"
        checks.append(Check(f"{middle.__name__}: untuned, winner", "", both))
    return checks, {"winner": study.best_params, "untuned_errors": untuned, "winner_errors": tuned}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--iterations", type=int, default=100, help="of every run")
    arguments.add_argument("--seed", type=int, default=0, help="of the study")
    arguments.add_argument("--examples", nargs="+", choices=ERRORS, default=list(ERRORS))
    args = arguments.parse_args()
    trials, iterations, seeds = (3, 10, 1) if args.quick else (100, args.iterations, 10)
    sizes = (f"study.trials={trials}", f"study.confirm_seeds={seeds}", f"seed={args.seed}")
    quiet = (f"optimizer.max_iterations={iterations}", "tracking=none", "plots=false")

    checks, details = [], {}
    with tempfile.TemporaryDirectory() as folder:
        for name in args.examples:
            run_study(Path(folder), name, f"experiment={name}", *sizes, *quiet)
            found, details[name] = gain(Path(folder, "studies", name), f"{iterations} iterations")
            checks += found
    report("tuning", checks, args.out, details)


if __name__ == "__main__":
    main()
