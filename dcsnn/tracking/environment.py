"""Settings that MLflow reads only from the environment. The user's own values win."""

import os

_DEFAULTS = {
    # No request to anyone but the configured server.
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    # Its own lines repeat the URI, password included. Its errors reach us as exceptions.
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    # By default it would wait four minutes for a server that is gone.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
    "PGCONNECT_TIMEOUT": "8",
}


def configure_mlflow() -> None:
    """Call before MLflow is first imported."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
