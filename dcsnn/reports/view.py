"""A saved view for MLflow's web interface, in which runs can be compared at first sight.

MLflow's own first view folds a sweep into one line and shows no parameter or metric. Its columns
are also so narrow that 4.55e-8 reads as 4.55..., with the exponent cut off.
"""

import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mlflow import MlflowClient

_KEY = "dcsnn"
_MODE = "workflowType=machine_learning"
_ACCURACY = ("error_linf", "estimated_error", "validation_residual")
_CURVES = ("loss", "validation_residual", "validation_error")
_METRIC_WIDTH = 200  # pixels for 17 digits and an exponent


def landing_page(client: "MlflowClient") -> str:
    """Save a view of the latest sweep, study or runs, and return the path that opens it."""
    from mlflow.exceptions import MlflowException

    everywhere = [experiment.experiment_id for experiment in client.search_experiments()]
    latest = client.search_runs(everywhere, max_results=1)
    if not latest:
        return f"#/experiments?{_MODE}"
    run, experiment = latest[0], latest[0].info.experiment_id
    parent = run.data.tags.get("mlflow.parentRunId")
    tags = client.get_run(parent).data.tags if parent else {}
    keys = json.loads(tags.get("dcsnn.swept", "[]"))
    accuracy = [name for name in _ACCURACY if name in run.data.metrics] or _ACCURACY[:1]
    metrics = json.loads(tags.get("dcsnn.objectives", "[]")) or accuracy[:2]

    widths = {"attributes.`Run Name`": 230 if parent else 400}
    widths |= {f"metrics.`{name}`": _METRIC_WIDTH for name in metrics[:1]}
    widths |= {f"params.`{key}`": max(100, 30 + 8 * len(key)) for key in keys}
    widths |= {f"metrics.`{name}`": _METRIC_WIDTH for name in [*metrics[1:], "train_seconds"]}
    widths |= {"tags.`dcsnn.status`": 130}
    state: dict[str, Any] = {
        "selectedColumns": list(widths)[1:],
        "columnOrder": list(widths),
        "columnWidths": widths,
        "compareRunSections": [{"uuid": _KEY, "name": "Convergence", "display": True}],
        "compareRunCharts": [_logarithmic_chart(name) for name in _CURVES],
    }
    if parent:  # a filter shows the children unfolded
        state["searchFilter"] = f"tags.`mlflow.parentRunId` = '{parent}'"
        state |= {"orderByKey": f"metrics.`{metrics[0]}`", "orderByAsc": True}
    view = {"name": "dcsnn: latest", "createdAt": run.info.start_time, "state": json.dumps(state)}
    page = f"#/experiments/{experiment}/runs?{_MODE}"
    try:
        client.set_experiment_tag(experiment, f"mlflow.sharedViewState.{_KEY}", json.dumps(view))
    except MlflowException:  # a read-only store
        return page
    return f"{page}&viewStateShareKey={_KEY}"


def _logarithmic_chart(metric: str) -> dict[str, Any]:
    """On MLflow's linear axis every curve lies on zero after a few iterations."""
    place = {"uuid": metric, "metricSectionId": _KEY, "runsCountToCompare": 10}
    axes = {"scaleType": "log", "xAxisKey": "step", "xAxisScaleType": "linear", "lineSmoothness": 0}
    return {"type": "LINE", "metricKey": metric, **place, **axes}
