"""What a study shows on standard error: a line for each trial, then a summary."""

import shlex
import time
from collections import Counter
from pathlib import Path

import optuna
from optuna.trial import FrozenTrial, TrialState

from dcsnn.errors import listing
from dcsnn.reports.formats import as_markdown
from dcsnn.runs.display import say, short_path
from dcsnn.studies.confirmation import winner
from dcsnn.studies.ledger import Ledger
from dcsnn.studies.outputs import confirmation_table
from dcsnn.studies.plan import Plan

LINE_SECONDS = 0.5
_WORDS = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


class TrialLines:
    """Shows each trial that ends from now on, whichever worker ran it."""

    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan, self._ledger = plan, ledger
        self.shown = {trial.number for trial in ledger.trials() if trial.state.is_finished()}
        self._next_look = 0.0

    def update(self, at_once: bool = False) -> bool:
        """True if there was a new one."""
        if not at_once and time.monotonic() < self._next_look:
            return False
        before = len(self.shown)
        for trial in self._ledger.trials():
            if trial.number not in self.shown and trial.state.is_finished():
                self.shown.add(trial.number)
                say(f"[{len(self.shown)}/{self._plan.total}] {_describe(trial, self._plan)}")
        self._next_look = time.monotonic() + LINE_SECONDS
        return len(self.shown) > before


def summary(plan: Plan, study: optuna.Study, folder: Path) -> str:
    """The counts, the winner, its confirmation, and the command that reruns it."""
    states = Counter(trial.state for trial in study.get_trials(deepcopy=False))
    counts = [f"{states[state]} {word}" for state, word in _WORDS.items() if states[state]]
    lines = [f"study {plan.settings.name}: {listing(counts) or 'no trial has ended'}"]
    place = shlex.quote(short_path(folder))
    if best := winner(study):
        lines.append(f"  best: {_describe(best, plan)}")
        if len(plan.metrics) > 1:
            front = sorted(study.best_trials, key=lambda trial: trial.values)
            lines.append(f"  Pareto front: trials {listing(trial.number for trial in front)}")
        if table := confirmation_table(plan, study):
            lines.append("  on fresh seeds:")
            lines += [f"    {line}" for line in as_markdown(table).splitlines()]
            means = list(table.rows.get(f"{plan.metrics[0]}_mean", []))
            if len(means) == 2 and not means[1] < means[0]:
                lines.append("  the winner was only lucky; a study with more study.seeds is surer")
        lines.append(f"  rerun the best: dcsnn train --config-dir {place} --config-name best")
    return "\n".join([*lines, f"  results: {place}"])


def _describe(trial: FrozenTrial, plan: Plan) -> str:
    if trial.state == TrialState.COMPLETE:
        values = zip(plan.metrics, trial.values, strict=True)
        result = ", ".join(f"{name} {value:.3g}" for name, value in values)
    else:
        result = f"{_WORDS[trial.state]}: {trial.user_attrs.get('reason', 'no reason given')}"
    params = " ".join(
        f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in trial.params.items()
    )
    return f"trial {trial.number}: {result}  ({'untuned' if trial.number == 0 else params})"
