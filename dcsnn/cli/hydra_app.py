"""A Hydra application with dcsnn's messages and exit statuses.

`hydra.main` composes every config twice, reads sys.argv, and ends every error with status 1, so
its few steps are taken here instead.
"""

import io
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from dcsnn.cli.loader import Loader
from dcsnn.cli.overrides import prepare_override
from dcsnn.cli.sources import search_path
from dcsnn.errors import InputError
from dcsnn.runs.config import config_errors
from dcsnn.runs.console import guarded
from dcsnn.tracking.passwords import redact

Task = Callable[[DictConfig], int | None]
Multirun = Callable[[DictConfig, HydraContext], int]


def run_app(
    config_name: str, task: Task, argv: Sequence[str], multirun: Multirun | None = None
) -> int:
    """Compose the config and call `task`, which returns an exit status or None.

    `multirun` runs the sweep that -m asks for; without it -m is refused. While the task runs,
    `HydraConfig.get()` and `hydra.compose` work as in any Hydra app.
    """
    parser = get_args_parser()
    parser.prog = "dcsnn"
    args = parser.parse_intermixed_args(argv)
    try:
        return _reported(_start, args, config_name, task, multirun)
    finally:
        GlobalHydra.instance().clear()


def compose(config_name: str, overrides: Sequence[str] = ()) -> DictConfig:
    """A packaged config with its `hydra` node, outside an app."""
    hydra = _create(config_name)
    prepared = [prepare_override(override, multirun=False) for override in overrides]
    return hydra.compose_config(config_name, prepared, RunMode.RUN)


def _create(name: str, config_path: str | None = None, config_dir: str | None = None) -> Hydra:
    version.setbase("1.3")
    loader = Loader(search_path(config_path, config_dir))
    return Hydra("train" if name == "config" else name, loader)


def _start(args: Namespace, default_name: str, task: Task, multirun: Multirun | None) -> int:
    hydra = _create(default_name, args.config_path, args.config_dir)
    GlobalHydra.instance().clear()
    GlobalHydra.instance().initialize(hydra)
    name = args.config_name or default_name
    overrides = [prepare_override(override, args.multirun) for override in args.overrides]
    if args.experimental_rerun:
        raise InputError("--experimental-rerun: dcsnn loads no pickle; use `dcsnn resume`")
    if _show(hydra, args, name, overrides):
        return 0

    cfg = hydra.compose_config(name, overrides, RunMode.MULTIRUN, validate_sweep_overrides=False)
    sweep = args.multirun or cfg.hydra.mode == RunMode.MULTIRUN
    cfg.hydra.mode = RunMode.MULTIRUN if sweep else RunMode.RUN
    parsed = OverridesParser.create().parse_overrides(overrides)
    Loader.validate_sweep_overrides_legal(parsed, cfg.hydra.mode, from_shell=True)
    callbacks = Callbacks(cfg)
    context = HydraContext(hydra.config_loader, callbacks)
    if sweep:
        if multirun is None:
            raise InputError("-m: this command does not sweep; run it once for each setting")
        callbacks.on_multirun_start(config=cfg, config_name=name)
        status = multirun(cfg, context)
        callbacks.on_multirun_end(config=cfg, config_name=name)
        return status

    folder = Path(cfg.hydra.run.dir).absolute()
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    callbacks.on_run_start(config=cfg, config_name=name)
    job = run_job(partial(_reported, task), cfg, "hydra.run.dir", None, context)
    callbacks.on_run_end(config=cfg, config_name=name, job_return=job)
    if job.return_value:
        with suppress(OSError):  # a refused run leaves no empty folder
            for path in new:
                path.rmdir()
    return int(job.return_value)


def _reported(action: Callable[..., int | None], *arguments: object) -> int:
    """Run to an exit status. What Hydra and OmegaConf refuse is the user's input."""

    def call() -> int | None:
        with config_errors():
            return action(*arguments)

    return guarded(call)


def _show(hydra: Hydra, args: Namespace, name: str, overrides: list[str]) -> bool:
    """Answer the flags that only print. False if there is none."""
    with redirect_stdout(io.StringIO()) as text:
        if args.help:
            hydra.app_help(name, get_args_parser(), Namespace(**vars(args) | {"overrides": []}))
        elif args.hydra_help:
            hydra.hydra_help(name, get_args_parser(), args)
        elif args.cfg:
            hydra.show_cfg(name, overrides, args.cfg, args.package, args.resolve)
        elif args.info:
            hydra.show_info(args.info, name, overrides)
        elif args.shell_completion:
            raise InputError("--shell-completion: Hydra's completion does not know subcommands")
        else:
            return False
    print(redact(text.getvalue()), end="")
    return True
