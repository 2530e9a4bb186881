"""One MLflow run, written in batches. A store that goes away never stops the work."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from dcsnn.tracking.names import safe_key, safe_value
from dcsnn.tracking.passwords import redact
from dcsnn.tracking.provenance import provenance
from dcsnn.tracking.store import Store, describe

log = logging.getLogger(__name__)

FLUSH_SECONDS = 5.0
PAUSE_FACTOR = 20  # a failed call buys 20 times its duration of silence: waits stay under 5%
_MLFLOW_STATUS = {
    "finished": "FINISHED",
    "missed_tolerance": "FINISHED",
    "pruned": "KILLED",
    "interrupted": "KILLED",
    "diverged": "FAILED",
    "failed": "FAILED",
}


class Recorder:
    """Creates a run, or takes up `run_id` again if the store has it. `finish` ends it.

    A short run costs three calls: create, one batch, and the end. No method raises when the
    store is away: `run_id` is None until the run exists, what was logged is kept for the next
    try, and `finish` says whether everything arrived. With no store nothing is recorded.

    A curve keeps a point once its step has grown by the factor `thinning`.
    """

    def __init__(
        self,
        store: Store | None,
        name: str,
        kind: str,
        params: Mapping[str, Any] | None = None,
        tags: Mapping[str, Any] | None = None,
        parent: str | None = None,
        run_id: str | None = None,
        thinning: float = 1.1,
    ) -> None:
        self.store = store
        self.run_id = run_id
        self._name = safe_value(name)[:250]
        self._thinning = thinning
        self._params = _as_text(params or {})
        self._tags = _as_text({"dcsnn.kind": kind, "dcsnn.status": "running", **(tags or {})})
        if parent:
            self._tags["mlflow.parentRunId"] = parent
        self._points: dict[tuple[str, int], tuple[float, int]] = {}  # (key, step): value, time
        self._last_step: dict[str, int] = {}
        self._step = 0
        self._opened = self._warned = False
        self._flushed_at = time.monotonic()
        self._attempt(lambda _: None)

    def log(self, step: int, metrics: Mapping[str, float]) -> None:
        """Add to the curves. They are sent every few seconds."""
        if self.store is None:
            return
        self._step = max(self._step, step)
        for key, value in metrics.items():
            last = self._last_step.get(key, -1)
            if step > last and step >= last * self._thinning:
                self._last_step[key] = step
                self._points[key, step] = (value, _milliseconds())
        if time.monotonic() - self._flushed_at > FLUSH_SECONDS:
            self.flush()

    def tag(self, tags: Mapping[str, Any]) -> None:
        """Set tags with the next batch."""
        self._tags |= _as_text(tags)

    def flush(self) -> bool:
        """Send what is waiting. True if it arrived."""
        sent = self._attempt(self._send)
        self._flushed_at = time.monotonic()
        return sent

    def finish(
        self,
        status: str,
        metrics: Mapping[str, Any] | None = None,
        reason: str = "",
        artifacts: Iterable[Path] = (),
    ) -> bool:
        """End the run with the numbers among `metrics`, and upload files and folders."""
        after_curves = _milliseconds() + 1  # of two values at one step MLflow shows the later
        for key, value in (metrics or {}).items():
            if isinstance(value, int | float) and not isinstance(value, bool):
                self._points[key, self._step] = (value, after_curves)
        self.tag({"dcsnn.status": status} | ({"dcsnn.reason": reason} if reason else {}))

        def end(store: Store) -> None:
            assert self.run_id
            self._send(store)
            try:
                for path in artifacts:
                    if path.is_dir():
                        store.client.log_artifacts(self.run_id, str(path), path.name)
                    else:
                        store.client.log_artifact(self.run_id, str(path))
            except OSError:  # a full artifact disk must not leave the run RUNNING
                store.client.set_terminated(self.run_id, _MLFLOW_STATUS[status])
                raise
            store.client.set_terminated(self.run_id, _MLFLOW_STATUS[status])

        return self._attempt(end)

    def _attempt(self, action: Callable[[Store], None]) -> bool:
        start = time.monotonic()
        if self.store is None or start < self.store.paused_until:
            return False
        try:
            if not self._opened:
                self._open(self.store)
                self._opened = True
            action(self.store)
        except Exception as error:
            now = time.monotonic()
            self.store.paused_until = now + PAUSE_FACTOR * (now - start)
            if not self._warned:
                log.warning("MLflow at %s: %s", redact(self.store.uri), describe(error))
            self._warned = True
            return False
        return True

    def _open(self, store: Store) -> None:
        if self.run_id is None or not self._reopen(store, self.run_id):
            tags = provenance() | self._tags
            run = store.client.create_run(store.experiment_id, tags=tags, run_name=self._name)
            self.run_id, self._tags = run.info.run_id, {}

    def _reopen(self, store: Store, run_id: str) -> bool:
        """Go on where the run's curves end, so that no point is logged twice."""
        from mlflow.exceptions import MlflowException

        try:
            run = store.client.get_run(run_id)
        except MlflowException as error:
            if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                return False
            raise
        if run.info.lifecycle_stage != "active":
            return False
        for metric in run.data.to_proto().metrics:
            self._last_step[metric.key] = metric.step
            self._step = max(self._step, metric.step)
        self._params = {k: v for k, v in self._params.items() if k not in run.data.params}
        store.client.update_run(run_id, status="RUNNING")
        return True

    def _send(self, store: Store) -> None:
        from mlflow.entities import Metric, Param, RunTag

        if self._points or self._params or self._tags:
            assert self.run_id
            store.client.log_batch(
                self.run_id,
                [Metric(safe_key(k), float(v), t, s) for (k, s), (v, t) in self._points.items()],
                [Param(*item) for item in self._params.items()],
                [RunTag(*item) for item in self._tags.items()],
                synchronous=True,
            )
            self._points, self._params, self._tags = {}, {}, {}


def _as_text(values: Mapping[str, Any]) -> dict[str, str]:
    return {safe_key(key): safe_value(value) for key, value in values.items()}


def _milliseconds() -> int:
    return time.time_ns() // 1_000_000
