"""`dcsnn study`."""

from collections.abc import Sequence
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from dcsnn.cli.hydra_app import run_app
from dcsnn.cli.job import subject
from dcsnn.runs.console import DONE, FAILED, guarded
from dcsnn.studies.processes import warm_up


def main(argv: Sequence[str]) -> int:
    """Run a study, or with -m one for each setting."""
    OmegaConf.register_new_resolver("problem_name", _problem_name, replace=True)
    return run_app("study", _study, argv, _several_studies)


def _problem_name(*, _root_: DictConfig) -> str:
    """The config holds its `hydra` node only until the job starts."""
    return subject(_root_, (_root_.get("hydra") or HydraConfig.get()).runtime.choices)


def _study(cfg: DictConfig) -> int:
    launcher, workers = (OmegaConf.select(cfg, f"study.{key}") for key in ("launcher", "workers"))
    if launcher == "local" and workers != 1:
        warm_up()
    # PyTorch and Optuna are imported only now, so that --cfg and a mistyped key answer quickly.
    from dcsnn.studies.coordinator import run_study
    from dcsnn.studies.plan import make_plan

    job = HydraConfig.get()
    paths = [one for one in job.overrides.hydra if one.lstrip("+").startswith("hydra.searchpath")]

    def compose(overrides: Sequence[str]) -> DictConfig:
        return hydra.compose(job.job.config_name, [*overrides, *paths], return_hydra_config=True)

    plan, definition = make_plan(cfg, list(job.overrides.task), compose, Path(job.runtime.cwd))
    is_done = run_study(plan, definition, Path(job.runtime.output_dir), cfg.get("plots", True))
    return DONE if is_done else FAILED


def _several_studies(cfg: DictConfig, context: HydraContext) -> int:
    sweeper = Plugins.instance().instantiate_sweeper(
        config=cfg, hydra_context=context, task_function=lambda job: guarded(lambda: _study(job))
    )
    batches = sweeper.sweep(arguments=list(cfg.hydra.overrides.task))
    return max(int(job.return_value) for batch in batches for job in batch)
