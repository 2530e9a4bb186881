"""All that a worker needs to know of a study, checked before any trial."""

from collections.abc import Callable, Sequence
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from joblib import cpu_count
from omegaconf import DictConfig, OmegaConf

from dcsnn.errors import InputError
from dcsnn.problem import Problem
from dcsnn.runs.config import RunOptions, Tracking, build_problem, parameters, plain, solver_keys
from dcsnn.studies.ledger import Ledger
from dcsnn.studies.search import planned_trials
from dcsnn.studies.settings import StudySettings, Value
from dcsnn.studies.space import Groups, Point, Space, Variant
from dcsnn.studies.storage import Storage, anchored
from dcsnn.tracking.names import flatten
from dcsnn.tracking.passwords import redact
from dcsnn.tracking.store import resolve_uri
from dcsnn.training import TrainSettings, prepare

# The command's config with its `hydra` node, from a list of overrides.
Composer = Callable[[Sequence[str]], DictConfig]

_PROBLEM_KEYS = ("file", "geometry", "problem")


@dataclass
class Plan:
    """`settings.storage` and `tracking.uri` are absolute here, and may hold passwords."""

    settings: StudySettings
    tracking: Tracking
    given_uri: str | None  # tracking.uri as it was written, unless it holds a password
    space: Space
    untuned: TrainSettings
    base: Path  # of relative paths
    metrics: list[str]  # the name of each objective among a run's metrics
    planned: list[dict[str, Value]]
    threads: int | None  # a worker's share of the cores

    @property
    def total(self) -> int:
        """A grid may run out first."""
        is_grid = self.settings.sampler == "grid"
        return min(self.settings.trials, len(self.planned)) if is_grid else self.settings.trials

    @property
    def seeds(self) -> range:
        """Every trial has the same, so that trials differ by their parameters alone."""
        return range(self.untuned.seed, self.untuned.seed + self.settings.seeds)

    @property
    def fresh_seeds(self) -> range:
        return range(self.seeds.stop, self.seeds.stop + self.settings.confirm_seeds)

    def ledger(self, storage: Storage) -> Ledger:
        return Ledger(storage, self.settings.name, self.total, self.planned)

    def config(self, point: Point) -> dict[str, Any]:
        """The resolved config of `train` at a point."""
        config = self.space.config(point)
        return config | {"threads": config.get("threads") or self.threads}

    def mlflow_params(self, point: Point, config: dict[str, Any]) -> dict[str, Any]:
        return parameters(config, self.space.variants[point.groups].choices)


class Problems:
    """Builds a config's problem, again only if the config's problem has changed."""

    def __init__(self, base: Path) -> None:
        self._base = base
        self._last: tuple[list[Any], Problem] | None = None

    def of(self, config: dict[str, Any]) -> Problem:
        key = [config.get(name) for name in _PROBLEM_KEYS]
        if self._last is None or self._last[0] != key:
            with chdir(self._base):
                self._last = key, build_problem(config)
        return self._last[1]


def make_plan(
    cfg: DictConfig, overrides: Sequence[str], compose: Composer, base: Path
) -> tuple[Plan, dict[str, Any]]:
    """The plan, and the flat definition that a resumed study must match."""
    whole = plain(cfg)
    if "study" not in whole:
        raise InputError("study: not given; start your config with `defaults: [study, _self_]`")
    settings = StudySettings.parse(whole["study"], "study")
    storage = anchored(settings.storage or f"studies/{settings.name}/journal.log", base)
    tracking = RunOptions.of(whole).tracking
    with chdir(base):
        uri = resolve_uri(tracking.uri) if tracking.enabled else None
    untuned = TrainSettings.parse(solver_keys(whole))
    problem = Problems(base).of(whole)
    problem.check()
    prepare(problem, untuned)

    space = Space(settings.space, lambda groups: _variant(compose, overrides, groups))
    for place, point in space.extremes():
        try:
            TrainSettings.parse(solver_keys(space.config(point)))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    error_metric = "validation_error" if problem.has_exact else "validation_residual"
    metrics = [error_metric if name == "error" else name for name in settings.objectives]
    plan = Plan(
        settings.model_copy(update={"storage": storage}),
        tracking.model_copy(update={"uri": uri}),
        tracking.uri if redact(tracking.uri) == tracking.uri else None,
        space,
        untuned,
        base,
        metrics,
        planned_trials(space, settings, untuned.seed),
        _share_of_cores(settings),
    )
    searched = {name: one.model_dump(exclude_defaults=True) for name, one in settings.space.items()}
    definition = {
        "study": {"objectives": metrics, "seeds": settings.seeds, "space": searched},
        **problem.to_spec(),
        "order": {"regions": problem.geometry.names, "boundary": problem.boundary_names},
        **{key: value for key, value in solver_keys(whole).items() if key != "threads"},
    }
    if settings.sampler == "grid":  # its points go by trial number
        definition["study"]["space"] = searched | {"(walked as)": "grid"}
    return plan, flatten(definition)


def _share_of_cores(settings: StudySettings) -> int | None:
    if settings.launcher == "slurm":
        return settings.slurm.get("cpus_per_task") or 1
    return max(1, cpu_count() // settings.workers) if settings.workers > 1 else None


def _variant(compose: Composer, overrides: Sequence[str], groups: Groups) -> Variant:
    """The config with other group options. An override of a key that they lack is left out."""
    chosen = [f"{group}={option}" for group, option in groups]
    inside = tuple(f"{group.replace('/', '.')}." for group, _ in groups)
    below = tuple(f"{group}{mark}" for group, _ in groups for mark in "=/")
    kept = [override for override in overrides if not override.startswith(below)]
    sure = [override for override in kept if not override.startswith(inside)]
    try:
        cfg = compose([*sure, *chosen])
        if sure != kept:
            keys = flatten(_unresolved(cfg))
            fitting = [one for one in kept if one in sure or one.partition("=")[0] in keys]
            cfg = compose([*fitting, *chosen])
    except InputError as error:
        raise InputError(f"study.space: with {' '.join(chosen)}: {error}") from None
    config = _unresolved(cfg)
    choices = config["hydra"]["runtime"]["choices"]
    others = ("hydra", "study", "tracking")
    return Variant(
        {key: value for key, value in config.items() if key not in others},
        {group: option for group, option in choices.items() if not group.startswith(others)},
    )


def _unresolved(cfg: DictConfig) -> dict[str, Any]:
    return cast("dict[str, Any]", OmegaConf.to_container(cfg))
