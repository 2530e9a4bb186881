"""Runs grouped by what differs between them, with the mean and spread over each group's seeds."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dcsnn.errors import InputError, suggestion

# One run: {"params": {config key: value}, "result": the content of its result.json}.
Record = Mapping[str, Any]

DEFAULT_METRICS = (
    "error_linf",
    "error_rel_l2",
    "estimated_error",
    "validation_residual",
    "train_seconds",
)
# The column that counts a status. Any other status counts as failed.
_COUNTED_AS = {
    "finished": "finished",
    "missed_tolerance": "missed",
    "pruned": "pruned",
    "running": "running",
}


@dataclass(frozen=True)
class Table:
    """`rows` has the keys, the counts, and <metric>_mean and <metric>_std for each metric.

    `runs` has one line a run: the metrics, and in `row` the index of its group in `rows`.
    """

    keys: list[str]
    counts: list[str]
    metrics: list[str]
    rows: pd.DataFrame
    runs: pd.DataFrame

    def cells(self) -> list[list[str]]:
        """The header and the rows as text, with each metric as 'mean ± spread'."""
        plain = self.keys + self.counts
        body = [
            [_short(str(row[column])) for column in plain]
            + [_estimate(row[f"{name}_mean"], row[f"{name}_std"]) for name in self.metrics]
            for row in self.rows.to_dict("records")
        ]
        return [plain + self.metrics, *body]


def tabulate(
    records: Sequence[Record],
    keys: Sequence[str] | None = None,
    metrics: Sequence[str] | None = None,
) -> Table:
    """Group runs by `keys`, in order of first appearance. The spread is the sample's deviation.

    Only runs that reached their end enter a mean: the best model of a diverged, interrupted or
    pruned run says nothing about its config. The others are counted.
    """
    params = pd.DataFrame([{k: str(v) for k, v in r["params"].items()} for r in records]).fillna("")
    results = pd.DataFrame([record["result"] for record in records])
    measured = [name for name in results if pd.to_numeric(results[name], "coerce").notna().any()]
    keys = _telling_keys(params) if keys is None else _known(keys, list(params), "--by")
    if metrics is None:
        metrics = [name for name in DEFAULT_METRICS if name in measured]
    metrics = _known(metrics, measured, "--metrics")

    outcome = results["status"].map(_COUNTED_AS).fillna("failed")
    row = params.groupby(keys, sort=False).ngroup() if keys else pd.Series(0, index=results.index)
    runs = results[metrics].astype(float)
    runs.loc[~outcome.isin(["finished", "missed"])] = math.nan

    rows = params[keys].reindex(results.index).groupby(row).first()
    rows["runs"] = row.groupby(row).size()
    rare = [name for name in ("missed", "pruned", "running") if (outcome == name).any()]
    for name in ["failed", *rare]:
        rows[name] = (outcome == name).groupby(row).sum()
    for name in metrics:
        rows[f"{name}_mean"] = runs[name].groupby(row).mean()
        rows[f"{name}_std"] = runs[name].groupby(row).std()
    return Table(keys, ["runs", "failed", *rare], metrics, rows, runs.assign(row=row))


def _telling_keys(params: pd.DataFrame) -> list[str]:
    """The fewest keys, short of the seed, that tell the configs apart.

    A group choice changes many keys at once, so choices are tried first, and a key is kept only
    if it splits a group that the keys before it leave whole.
    """
    keys: list[str] = []
    groups = 1
    candidates = [name for name in params if name != "seed" and params[name].nunique() > 1]
    for name in sorted(candidates, key=lambda name: (name != "experiment", name.count("."))):
        if (split := len(params[[*keys, name]].drop_duplicates())) > groups:
            keys.append(name)
            groups = split
    return keys


def _known(names: Sequence[str], known: list[str], option: str) -> list[str]:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: no run has {name}; {suggestion(name, known)}")
    return list(dict.fromkeys(names))


def _short(value: str) -> str:
    """A number that a sampler drew, to four digits. CSV keeps them all."""
    return f"{float(value):.4g}" if re.fullmatch(r"-?\d+\.\d{10,}(e[+-]\d+)?", value) else value


def _estimate(mean: float, spread: float) -> str:
    if math.isnan(mean):
        return ""
    if 0.01 <= abs(mean) < 1e6 or mean == 0:
        decimals = 0 if abs(mean) >= 100 else 2 if abs(mean) >= 1 else 3
        texts = f"{mean:.{decimals}f}", f"{spread:.{decimals}f}"
    else:
        texts = f"{mean:.2e}", f"{spread:.1e}"
    return texts[0] if math.isnan(spread) else " ± ".join(texts)
