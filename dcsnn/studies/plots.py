"""A study's history, importance, slice and Pareto plots."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import optuna
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from dcsnn.storage import atomic_write

_UNTUNED = {"marker": "s", "color": "C3", "linestyle": "", "label": "untuned", "zorder": 3}


def save_plots(folder: Path, study: optuna.Study, metrics: Sequence[str]) -> list[Path]:
    """Draw the completed trials, of which there is at least one, by their first objective."""
    trials = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    figures = {"history": _history(study, trials, metrics[0]), "slice": _slices(trials, metrics[0])}
    if len(trials) > 1:
        figures["importance"] = _importance(study, metrics[0])
    if len(metrics) > 1:
        figures["pareto"] = _pareto(trials, study.best_trials, metrics)
    for name, figure in figures.items():
        with atomic_write(folder / f"{name}.png") as file:
            figure.savefig(file, format="png", dpi=100)
    return [folder / f"{name}.png" for name in figures]


def _history(study: optuna.Study, trials: list[FrozenTrial], metric: str) -> Figure:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    numbers, values = [trial.number for trial in trials], [trial.values[0] for trial in trials]
    _scatter(axes, trials, numbers)
    pruned = study.get_trials(deepcopy=False, states=[TrialState.PRUNED])
    if last := {trial.number: trial.value for trial in pruned if trial.value is not None}:
        axes.plot(list(last), list(last.values()), "x", color="0.6", label="when pruned")
    axes.step(numbers, np.minimum.accumulate(values), "k", where="post", label="best so far")
    axes.set(xlabel="trial", ylabel=metric)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def _importance(study: optuna.Study, metric: str) -> Figure:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # that low is good
        shares = optuna.importance.get_param_importances(study, target=lambda t: t.values[0])
    figure = Figure(figsize=(7, 1.2 + 0.3 * len(shares)), layout="constrained")
    axes = figure.subplots()
    axes.barh(range(len(shares)), list(shares.values()))
    axes.set_yticks(range(len(shares)), list(shares), parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel(f"importance for {metric} (PED-ANOVA)")
    return figure


def _slices(trials: list[FrozenTrial], metric: str) -> Figure:
    ranges = {name: found for trial in trials for name, found in trial.distributions.items()}
    columns = max(1, min(4, len(ranges)))
    rows = max(1, math.ceil(len(ranges) / columns))
    figure = Figure(figsize=(3.3 * columns, 2.8 * rows))
    # Fixed margins: a layout engine takes seconds over this many logarithmic axes.
    figure.subplots_adjust(0.25 / columns, 0.22 / rows, 0.98, 1 - 0.05 / rows, 0.12, 0.35)
    for index, (name, distribution) in enumerate(ranges.items()):
        axes = figure.add_subplot(rows, columns, index + 1, sharey=next(iter(figure.axes), None))
        having = [trial for trial in trials if name in trial.params]
        _scatter(axes, having, [distribution.to_internal_repr(t.params[name]) for t in having])
        if isinstance(distribution, CategoricalDistribution):
            labels = [str(choice) for choice in distribution.choices]
            axes.set_xticks(range(len(labels)), labels, parse_math=False, fontsize=9)
            axes.set_xlim(-0.5, len(labels) - 0.5)
        elif getattr(distribution, "log", False):
            axes.set_xscale("log")
            low, high = axes.get_xlim()
            if high < 30 * low:
                ticks = [float(f"{tick:.2g}") for tick in np.geomspace(low, high, 9)[1::2]]
                axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel(name, parse_math=False)
        if index % columns:
            axes.tick_params(which="both", labelleft=False)
        else:
            axes.set_ylabel(metric)
        if index == 0:
            axes.legend(fontsize=8)
    return figure


def _pareto(trials: list[FrozenTrial], front: list[FrozenTrial], metrics: Sequence[str]) -> Figure:
    figure = Figure(figsize=(6 * (len(metrics) - 1), 4.4), layout="constrained")
    for index in range(1, len(metrics)):
        axes = figure.add_subplot(1, len(metrics) - 1, index)
        _scatter(axes, trials, [trial.values[index] for trial in trials])
        costs, values = [t.values[index] for t in front], [t.values[0] for t in front]
        axes.plot(costs, values, "ko", fillstyle="none", markersize=10, label="Pareto front")
        for trial, cost, value in zip(front, costs, values, strict=True):
            axes.annotate(str(trial.number), (cost, value), (7, 5), textcoords="offset points")
        axes.set(xlabel=metrics[index], ylabel=metrics[0])
        axes.legend()
    return figure


def _scatter(axes: Axes, trials: list[FrozenTrial], places: Sequence[float]) -> None:
    """The first objective of each trial at its place, with the untuned config marked."""
    values = [trial.values[0] for trial in trials]
    axes.plot(places, values, "o", markersize=4, alpha=0.6, label="completed")
    if trials[0].number == 0:
        axes.plot(places[0], values[0], **_UNTUNED)  # type: ignore[arg-type]
    if min(values) > 0:
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
