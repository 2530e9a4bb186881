"""What a study leaves in its folder."""

from pathlib import Path

import optuna
import pandas as pd
from omegaconf import OmegaConf
from optuna.trial import FrozenTrial

from dcsnn.reports.formats import as_csv, spreadsheet
from dcsnn.reports.table import Table, tabulate
from dcsnn.storage import atomic_write
from dcsnn.studies.confirmation import confirmations, wanted, winner
from dcsnn.studies.mirror import LATE_RUN_IDS, RUN_ID
from dcsnn.studies.plan import Plan
from dcsnn.tracking.passwords import redact

_COLUMNS = ("number", "value", "datetime_start", "datetime_complete", "duration", "params")
_CONFIRMED = ("error_linf", "error_rel_l2", "validation_residual", "train_seconds")


def save_tables(folder: Path, plan: Plan, study: optuna.Study) -> list[Path]:
    """trials.csv, and once there is a winner best.yaml, confirmation.csv and pareto.csv."""
    frame = _trials_frame(study)
    texts = {"trials.csv": spreadsheet(frame)}
    if best := winner(study):
        texts["best.yaml"] = _best_config(plan, best)
        if table := confirmation_table(plan, study):
            texts["confirmation.csv"] = as_csv(table)
        if len(plan.metrics) > 1:
            front = frame["number"].isin([trial.number for trial in study.best_trials])
            texts["pareto.csv"] = spreadsheet(frame[front].sort_values("values_0"))
    for name, text in texts.items():
        with atomic_write(folder / name) as file:
            file.write(text.encode())
    if "confirmation.csv" not in texts:  # it would speak of an earlier winner
        (folder / "confirmation.csv").unlink(missing_ok=True)
    return [folder / name for name in texts]


def confirmation_table(plan: Plan, study: optuna.Study) -> Table | None:
    """The untuned config and the winner, over the fresh seeds that have been run."""
    results = confirmations(study)
    records = [
        {
            "params": {"config": f"trial {number}" if number else "untuned"},
            "result": {"status": result.status, **result.metrics},
        }
        for number, seed in wanted(study, plan)
        if (result := results.get((number, seed)))
    ]
    measured = {name for result in results.values() for name in result.metrics}
    metrics = [name for name in dict.fromkeys([*plan.metrics, *_CONFIRMED]) if name in measured]
    return tabulate(records, ["config"], metrics) if records else None


def _trials_frame(study: optuna.Study) -> pd.DataFrame:
    frame = study.trials_dataframe(attrs=(*_COLUMNS, "user_attrs", "state"))
    if frame.empty:
        return pd.DataFrame(columns=["number", "state"])
    if late := study.user_attrs.get(LATE_RUN_IDS):
        column = f"user_attrs_{RUN_ID}"
        frame[column] = frame["number"].astype(str).map(late).fillna(frame.get(column, ""))
    return frame


def _best_config(plan: Plan, best: FrozenTrial) -> str:
    """A whole config of `train`, so that it means the same whatever the defaults become."""
    tracking = plan.tracking.model_dump() | {"uri": plan.given_uri}
    config = plan.config(plan.space.point(best.params)) | {"tracking": tracking}
    return f"# Trial {best.number} of a dcsnn study.\n{OmegaConf.to_yaml(redact(config))}"
