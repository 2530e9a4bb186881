"""From a composed config to a checked problem and typed settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from hydra.errors import HydraException
from hydra.utils import to_absolute_path
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field

from dcsnn.errors import InputError
from dcsnn.options import Options
from dcsnn.tracking.names import flatten
from dcsnn.tracking.passwords import redact

if TYPE_CHECKING:
    from dcsnn.problem import Problem
    from dcsnn.training import TrainSettings

__all__ = [
    "RunOptions",
    "build",
    "build_problem",
    "config_errors",
    "parameters",
    "plain",
    "redact",
    "solver_keys",
]


class Tracking(Options):
    """The config group `tracking`."""

    model_config = Options.model_config | {"coerce_numbers_to_str": True}

    enabled: bool = True
    uri: str | None = None
    experiment: str = Field("dcsnn", min_length=1, max_length=250)
    model: bool = False


class RunOptions(Options):
    """The keys that say what a run records. They never change its numbers."""

    tracking: Tracking = Tracking()
    plots: bool = True
    checkpoint_seconds: float = Field(10, ge=0)

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "RunOptions":
        """Those keys of a whole config."""
        return cls.parse({key: config[key] for key in cls.model_fields if key in config})


@contextmanager
def config_errors() -> Iterator[None]:
    """Raise the errors of Hydra and OmegaConf as bad input, with their key."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        if key := getattr(error, "full_key", None):
            raise InputError(f"{key}: {str(error).splitlines()[0]}") from None
        raise InputError(str(error).strip()) from None


def plain(cfg: DictConfig | Mapping[str, Any]) -> dict[str, Any]:
    """The config without `hydra`, as resolved dicts and lists. It may hold passwords."""
    if not isinstance(cfg, DictConfig):
        return dict(cfg)
    with config_errors():
        return {str(key): _resolved(cfg[key]) for key in cfg if key != "hydra"}


def build(cfg: DictConfig | Mapping[str, Any]) -> "tuple[Problem, TrainSettings]":
    """The problem and the settings of a `train` config. `training.prepare` checks the pair."""
    from dcsnn.training import TrainSettings

    config = plain(cfg)
    RunOptions.of(config)
    settings = TrainSettings.parse(solver_keys(config))
    return build_problem(config), settings


def build_problem(config: Mapping[str, Any]) -> "Problem":
    """The problem of a plain config. Its paths are relative to `file`, if it came from one."""
    from dcsnn.problem import Problem

    spec = {key: config.get(key) for key in ("geometry", "problem")}
    for key, value in spec.items():
        if not value:
            raise InputError(
                f"{key}: not given; name a problem file, as in `dcsnn solve wall.yaml`"
            )
    file = str(config.get("file") or "")
    base = Path(to_absolute_path(file)).parent if file else Path(to_absolute_path("."))
    return Problem.from_spec(spec, source=file, base=base)


def solver_keys(config: Mapping[str, Any]) -> dict[str, Any]:
    """What is left for the solver's settings, which refuse any key that they do not know."""
    others = {"file", "geometry", "problem", "study", "hydra", *RunOptions.model_fields}
    return {key: value for key, value in config.items() if key not in others}


def parameters(config: Mapping[str, Any], choices: Mapping[str, Any]) -> dict[str, Any]:
    """MLflow's parameters: the flattened config, and Hydra's group choices by their overrides."""
    others = ("hydra", "study", *RunOptions.model_fields)
    keys = flatten({key: value for key, value in config.items() if key not in others})
    groups = {
        group: option
        for group, option in choices.items()
        if option is not None and group.partition("/")[0] not in others
    }
    return cast("dict[str, Any]", redact(keys | groups))


def _resolved(node: Any) -> Any:
    if OmegaConf.is_config(node):
        return OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
    return node
