"""One call of `dcsnn study`: create or resume, search, confirm, and write the results."""

import time
from collections.abc import Callable, Mapping, Sequence
from operator import methodcaller
from pathlib import Path
from typing import Any

import optuna
from optuna.trial import TrialState

from dcsnn.runs.display import say
from dcsnn.runs.interrupts import Interrupts
from dcsnn.runs.recording import store_if_there
from dcsnn.studies import mirror
from dcsnn.studies.confirmation import confirmations, wanted, winner
from dcsnn.studies.definition import create_or_match
from dcsnn.studies.display import TrialLines, summary
from dcsnn.studies.evaluate import Result
from dcsnn.studies.launchers import run_here, run_in_processes
from dcsnn.studies.ledger import Ledger
from dcsnn.studies.outputs import confirmation_table, save_tables
from dcsnn.studies.plan import Plan
from dcsnn.studies.storage import open_storage
from dcsnn.studies.worker import Task
from dcsnn.tracking.recorder import Recorder

_LINGER_SECONDS = 30  # after the last trial, workers that still wait in a queue are cancelled

Launcher = Callable[[Plan, Sequence[Task], Callable[[], bool]], list[str]]


def run_study(plan: Plan, definition: Mapping[str, Any], folder: Path, plots: bool) -> bool:
    """True if the study has all its trials and a winner."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    launch = _launcher(plan, folder)
    storage = open_storage(str(plan.settings.storage))
    store = store_if_there(plan.tracking)
    create_or_match(storage, plan.settings.name, definition)
    ledger = plan.ledger(storage)
    study = ledger.study

    with Interrupts() as interrupts:
        with storage.exclusive():
            parent = mirror.open_parent(store, plan, study)
        try:
            result = _search_and_confirm(plan, ledger, launch, lambda: bool(interrupts.reason))
            if store is None or parent.run_id is None:
                store = store or store_if_there(plan.tracking)
                parent = mirror.open_parent(store, plan, study)
            is_recorded = mirror.Children(store, plan, study).catch_up(ledger.trials())
            files = save_tables(folder, plan, study)
            if plots and winner(study):
                from dcsnn.studies.plots import save_plots

                files += save_plots(folder, study, plan.metrics)
            figures = _figures(parent, plan, study)
        except BaseException:
            parent.finish("failed", reason="the command broke off")
            raise
        is_recorded &= parent.finish(result.status, figures, result.reason, files)

    say(summary(plan, study, folder))
    if plan.tracking.enabled and not is_recorded:
        say("  MLflow lacks part of the study; once it is back, the same command uploads the rest")
    if result.status != "finished":
        say(f"  {result.reason}")
    return result.status == "finished"


def _launcher(plan: Plan, folder: Path) -> Launcher:
    if plan.settings.launcher == "slurm":
        from dcsnn.studies.slurm import SlurmLauncher

        return SlurmLauncher(plan, folder / "slurm")
    return run_here if plan.settings.workers == 1 else run_in_processes


def _search_and_confirm(
    plan: Plan, ledger: Ledger, launch: Launcher, is_stopped: Callable[[], bool]
) -> Result:
    study, workers, lines = ledger.study, plan.settings.workers, TrialLines(plan, ledger)
    done, last_news = len(lines.shown), time.monotonic()
    say(
        f"study {plan.settings.name}: minimising {', '.join(plan.metrics)} over {plan.total} trials"
        + f", {done} of them done before" * (done > 0)
    )

    def poll() -> bool:
        nonlocal last_news
        if lines.update():
            last_news = time.monotonic()
        is_quiet = time.monotonic() - last_news > _LINGER_SECONDS
        return is_stopped() or (
            is_quiet and len(lines.shown) >= plan.total and ledger.is_complete()
        )

    def unconfirmed() -> list[tuple[int, int]]:
        known = confirmations(study)
        return [run for run in wanted(study, plan) if run not in known]

    hints = []
    if not ledger.is_complete():
        hints = launch(
            plan, [methodcaller("search")] * min(workers, max(plan.total - done, 1)), poll
        )
        ledger.release_abandoned()
        lines.update(at_once=True)
    if ledger.is_complete() and not is_stopped() and (runs := unconfirmed()):
        say("confirming on fresh seeds")
        shares = [runs[index::workers] for index in range(min(workers, len(runs)))]
        hints = launch(plan, [methodcaller("confirm", share) for share in shares], is_stopped)

    if ledger.is_complete() and not unconfirmed():
        if winner(study):
            return Result("finished", "all trials have ended")
        return Result("failed", "no trial was completed; trials.csv gives the reason for each")
    if is_stopped():
        return Result("interrupted", "interrupted; the same command resumes the study")
    causes = ["the workers ended early", *hints, "the same command resumes the study"]
    return Result("failed", "; ".join(causes))


def _figures(parent: Recorder, plan: Plan, study: optuna.Study) -> dict[str, float]:
    """Log the best value by trial to the study's run, and return its final metrics."""
    best = winner(study)
    if best is None:
        return {}
    parent.tag({"optuna.best_trial": best.number})
    record = float("inf")
    for trial in study.get_trials(deepcopy=False, states=[TrialState.COMPLETE]):
        if trial.values[0] < record:
            record = trial.values[0]
            parent.log(trial.number, {f"best_{plan.metrics[0]}": record})
    figures = {f"best_{name}": value for name, value in zip(plan.metrics, best.values, strict=True)}
    if table := confirmation_table(plan, study):
        for name in set(plan.metrics) & set(table.metrics):
            means = list(table.rows[f"{name}_mean"])
            figures |= {f"fresh_untuned_{name}": means[0], f"fresh_best_{name}": means[-1]}
    return figures
