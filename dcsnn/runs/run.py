"""The life of one run: claim the folder, solve, save, record."""

import shlex
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from dcsnn.errors import InputError, listing
from dcsnn.progress import Outcome, State
from dcsnn.runs import recording
from dcsnn.runs.config import RunOptions
from dcsnn.runs.display import ProgressDisplay, say, short_path, summary
from dcsnn.runs.folder import FINAL, Record, RunFolder, write_yaml
from dcsnn.runs.interrupts import Interrupts
from dcsnn.runs.observer import Observer
from dcsnn.runs.plotting import plotter
from dcsnn.runs.solvers import make_solver
from dcsnn.tracking.recorder import Recorder
from dcsnn.tracking.store import Store

if TYPE_CHECKING:
    from dcsnn.problem import Problem

# Every result.json has these, null where a run failed too early to know them.
_FIGURES = ("loss", "iterations", "n_parameters", "train_seconds", "validation_residual")


@dataclass
class Run:
    """A checked run. Making one raises every refusal that needs no training, and writes nothing.

    The files of the folder are the truth, and MLflow holds a copy: nothing that happens to the
    store changes the result.
    """

    folder: RunFolder
    record: Record
    config: dict[str, Any]
    problem: "Problem"
    hydra_files: Mapping[str, Any] = field(default_factory=dict)  # the content of .hydra/
    in_sweep: bool = False

    def __post_init__(self) -> None:
        self._options = RunOptions.of(self.config)
        self._solver = make_solver(self.record.kind, self.problem, self.config)

    def perform(self, interrupts: Interrupts) -> dict[str, Any]:
        """Start the run, go on from its checkpoint, or find it done. Returns result.json."""
        ahead = self._options.plots and not self.in_sweep
        with plotter(self.folder, ahead) as draw, self.folder.claimed():
            earlier = self.folder.read_record()
            self._refuse_other_content(earlier)
            self.record = recording.continued(earlier, self.record)
            result = self.folder.read_result()
            store = recording.store_if_there(self._options.tracking)
            if result and result["status"] in FINAL:
                say(f"{short_path(self.folder.path)} holds this run already; it is not repeated")
                if store and not self.record.recorded:
                    result = recording.upload(store, self.folder, self.record)
            else:
                result = self._work(store, interrupts, draw)
        say(self._summary(result))
        return result

    def _refuse_other_content(self, earlier: Record | None) -> None:
        way_out = "choose another hydra.run.dir or hydra.sweep.dir"
        if earlier and earlier.fingerprint != self.record.fingerprint:
            old, new = earlier.params, self.record.params
            keys = [key for key in old | new if old.get(key) != new.get(key)]
            change = f", which differs in {listing(keys[:5])}" if keys else ""
            raise InputError(f"{self.folder.path}: holds another run{change}; {way_out}")
        if not earlier and (found := self.folder.artifacts()):
            names = listing(path.name for path in found)
            raise InputError(f"{self.folder.path}: the run would overwrite {names}; {way_out}")

    def _work(
        self, store: Store | None, interrupts: Interrupts, draw: Callable[[], None]
    ) -> dict[str, Any]:
        folder = self.folder
        state = folder.read_checkpoint()["state"] if folder.checkpoint.exists() else None
        save_state = partial(folder.write_checkpoint, self.config, self.problem.to_spec())
        recorder = recording.open_recorder(store, folder, self.record)
        display = ProgressDisplay(self.record.name, allow_bar=not self.in_sweep)
        observer = Observer(
            folder, recorder, display, interrupts, save_state, self._options.checkpoint_seconds
        )
        try:
            self._begin(state)
            if state is None:
                save_state(None)
            with closing(display):
                outcome = self._solver(observer, state)
            result = self._save(outcome, recorder.run_id)
        except BaseException as error:
            self._fail(error, recorder, observer.rescue())
            raise
        try:
            self._save_extras(outcome, draw)
        finally:
            result = recording.close_recorder(recorder, folder, self.record, result)
        return result

    def _begin(self, state: State | None) -> None:
        if state is not None:
            say(f"{self.record.name}: going on from the checkpoint")
        self.folder.result.unlink(missing_ok=True)  # it only told how the last attempt stopped
        write_yaml(self.folder.config, self.config)
        for name, content in self.hydra_files.items():
            (self.folder.path / ".hydra").mkdir(exist_ok=True)
            write_yaml(self.folder.path / ".hydra" / name, content)

    def _save(self, outcome: Outcome, run_id: str | None) -> dict[str, Any]:
        """result.json comes last, so a folder that has one has the rest."""
        outcome.solution.save(self.folder.model)
        self.folder.write_history(outcome.history)
        self.folder.write_points(outcome.points)
        figures = dict(outcome.metrics)
        if self.record.kind == "solve" and outcome.status in ("finished", "missed_tolerance"):
            figures["fluxes"] = outcome.solution.fluxes()
            figures["statistics"] = outcome.solution.statistics()
        result = self.folder.write_result(_result(outcome.status, outcome.reason, run_id, figures))
        if outcome.status in FINAL:
            self.folder.checkpoint.unlink()
        return result

    def _save_extras(self, outcome: Outcome, draw: Callable[[], None]) -> None:
        """What can be made again from the model. Whoever interrupts does not wait for it."""
        if outcome.status not in FINAL:
            return
        if self._options.tracking.model:
            from dcsnn.tracking.model import save_mlflow_model

            save_mlflow_model(outcome.solution, self.folder.mlflow_model)
        if self._options.plots:
            draw()

    def _fail(self, error: BaseException, recorder: Recorder, figures: dict[str, Any]) -> None:
        status = "failed" if isinstance(error, Exception) else "interrupted"
        result = _result(status, str(error) or type(error).__name__, recorder.run_id, figures)
        with suppress(OSError):  # the disk may be the cause
            self.folder.write_result(result)
        with suppress(OSError):
            recording.close_recorder(recorder, self.folder, self.record, result)

    def _summary(self, result: Mapping[str, Any]) -> str:
        lines = [summary(self.record.name, result, self.folder.path)]
        if self._options.tracking.enabled:
            lines.append(recording.whereabouts(self.folder, self.record))
        if result["status"] == "interrupted":
            lines.append(f"  to go on: dcsnn resume {shlex.quote(short_path(self.folder.path))}")
        return "\n".join(lines)


def _result(
    status: str, reason: str, run_id: str | None, figures: Mapping[str, Any]
) -> dict[str, Any]:
    head = {"status": status, "reason": reason, "run_id": run_id}
    return head | dict.fromkeys(_FIGURES) | dict(figures) | head
