"""What Hydra calls for each run of `train` and `solve`, in this process or in a worker."""

from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from dcsnn.errors import InputError
from dcsnn.runs.config import RunOptions, build_problem, parameters, plain
from dcsnn.runs.console import FAILED, exit_status, explain
from dcsnn.runs.display import say
from dcsnn.runs.folder import Record, RunFolder
from dcsnn.runs.interrupts import Interrupts
from dcsnn.runs.recording import store_if_there
from dcsnn.runs.run import Run
from dcsnn.runs.solvers import fingerprint
from dcsnn.tracking.environment import configure_mlflow
from dcsnn.tracking.passwords import redact
from dcsnn.tracking.recorder import Recorder
from dcsnn.tracking.store import resolve_uri


def run_alone(kind: str, cfg: DictConfig) -> int:
    """One run outside a sweep, to its exit status."""
    with Interrupts() as interrupts, _where_started():
        config = plain(cfg)
        run = _check(_record(kind, config), config, cfg)
        if interrupts.reason:
            raise KeyboardInterrupt
        return exit_status(run.perform(interrupts)["status"])


@dataclass
class SweepJob:
    """Runs a job of a sweep. It returns its failure and raises nothing, so the others go on."""

    kind: str
    parent: str | None = None
    swept: list[str] = field(default_factory=list)
    threads: int | None = None  # a job's share of the cores, where jobs run side by side
    stop_file: Path | None = None

    def __call__(self, cfg: DictConfig) -> dict[str, Any]:
        configure_mlflow()
        given = override_values(HydraConfig.get().overrides)
        params = {key: given.get(key) for key in self.swept}
        name = job_name(params)
        try:
            with Interrupts(self.stop_file) as interrupts, _where_started():
                if interrupts.reason:
                    return ended("interrupted", FAILED, params)
                result = self._run(cfg, name, params, interrupts)
        except (Exception, KeyboardInterrupt) as error:
            say(f"{name or 'the job'}: failed")
            return ended("failed", explain(error), params)
        return {"params": params, "result": result, "exit": exit_status(result["status"])}

    def _run(
        self, cfg: DictConfig, name: str, params: dict[str, Any], interrupts: Interrupts
    ) -> dict[str, Any]:
        config = plain(cfg)
        record = _record(self.kind, config)
        record.name, record.parent = name or record.name, self.parent
        record.params = params | record.params  # also a swept key that is not a parameter
        try:
            run = _check(record, config, cfg, self)
        except InputError as error:  # in MLflow too, the sweep shows which job is missing and why
            store = store_if_there(RunOptions.of(config).tracking)
            recorder = Recorder(store, record.name, self.kind, record.params, parent=self.parent)
            recorder.finish("failed", reason=str(error))
            raise
        return run.perform(interrupts)


def ended(status: str, exit_code: int, params: dict[str, Any]) -> dict[str, Any]:
    """What a job returns when it has no result."""
    return {"params": params, "result": {"status": status}, "exit": exit_code}


def override_values(overrides: Any) -> dict[str, str]:
    """Values by key, as they were typed, of a list of overrides or of `hydra.overrides`."""
    if isinstance(overrides, DictConfig):
        overrides = OmegaConf.to_container(overrides.task)
    pairs = (str(redact(override)).partition("=") for override in overrides)
    return {key.lstrip("+~"): value.strip("'\"") for key, _, value in pairs}


def deciding(values: dict[str, str]) -> dict[str, str]:
    """The overrides that can change a run's numbers."""
    return {k: v for k, v in values.items() if k.partition(".")[0] not in RunOptions.model_fields}


def job_name(values: dict[str, Any]) -> str:
    """Overrides as one line."""
    return " ".join(f"{key}={value}" for key, value in values.items())


def subject(config: Any, choices: Any) -> str:
    """What a run is about: its problem file or its experiment."""
    file = config.get("file")
    return Path(str(file)).stem if file else choices.get("experiment") or "custom"


def _where_started() -> "chdir[str]":
    """The default store and relative paths belong to where the command was given."""
    return chdir(HydraConfig.get().runtime.cwd)


def _record(kind: str, config: dict[str, Any]) -> Record:
    hydra = HydraConfig.get()
    tracking = RunOptions.of(config).tracking
    given = deciding(override_values(hydra.overrides))
    changes = {key: value for key, value in given.items() if key not in ("experiment", "file")}
    return Record(
        kind,
        f"{subject(config, hydra.runtime.choices)} {job_name(changes)}".rstrip(),
        tracking.experiment,
        redact(resolve_uri(tracking.uri)),
        params=parameters(config, hydra.runtime.choices),
    )


def _check(
    record: Record, config: dict[str, Any], cfg: DictConfig, sweep: SweepJob | None = None
) -> Run:
    hydra: Any = HydraConfig.get()
    problem = build_problem(config)
    record.fingerprint = fingerprint(record.kind, problem, config)
    if sweep and config.get("threads") is None:
        config = config | {"threads": sweep.threads}
    files = {
        "config.yaml": OmegaConf.to_container(cfg),
        "hydra.yaml": {"hydra": OmegaConf.to_container(hydra, enum_to_str=True)},
        "overrides.yaml": OmegaConf.to_container(hydra.overrides.task),
    }
    return Run(
        RunFolder(hydra.runtime.output_dir), record, config, problem, files, sweep is not None
    )
