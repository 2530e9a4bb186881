"""How much more accurate a study's winner is than the untuned config, on seeds it has not seen.

Every run, tuned or not, has the same number of iterations. The study is the default one: its
space, sampler, pruner and seeds are not set here. The ratio is of mean errors on test points.
"""

import tempfile
from pathlib import Path

import pandas as pd

from experiments.benchmarks.harness import Check, at_least, parser, report
from experiments.benchmarks.studies import run_study

# The error that the paper reports for each example.
ERRORS = {"example1": "error_linf", "example2": "error_rel_l2"}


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
            run = run_study(Path(folder), name, f"experiment={name}", *sizes, *quiet)
            fresh = pd.read_csv(Path(folder, "studies", name, "confirmation.csv"))
            if fresh["failed"].any():
                raise RuntimeError(f"a run on a fresh seed failed:\n{fresh}")
            what = f"{name}, {iterations} iterations, {seeds} fresh seeds"
            for error in dict.fromkeys([ERRORS[name], *ERRORS.values()]):
                untuned, tuned = fresh[f"{error}_mean"].iloc[[0, -1]]
                if error == ERRORS[name]:
                    checks.append(at_least(f"{what}: gain in {error}", untuned / tuned, 10, "x"))
                checks.append(Check(f"{error}: untuned, winner", "", f"{untuned:.2e}, {tuned:.2e}"))
            best = run.trials.query("state == 'COMPLETE'").nsmallest(1, "value")
            details[name] = {
                "winner": best.filter(like="params_").dropna(axis=1).to_dict("records")[0],
                "states": run.trials["state"].value_counts().to_dict(),
                "fresh_seeds": fresh.to_dict("records"),
            }
    report("tuning", checks, args.out, details)


if __name__ == "__main__":
    main()
