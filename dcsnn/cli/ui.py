"""Serve MLflow's web interface for the recorded runs, to this machine only."""

import os
import socket
import sys

from dcsnn.cli.arguments import parser_for
from dcsnn.errors import InputError
from dcsnn.reports.view import landing_page
from dcsnn.runs.display import say
from dcsnn.tracking.store import open_client, resolve_uri

HOST = "127.0.0.1"


def main(argv: list[str]) -> None:
    parser = parser_for("ui", __doc__, "", "--port 5001 --uri sqlite:///elsewhere/mlflow.db")
    parser.add_argument("--port", type=int, default=5000, help="default: 5000")
    args = parser.parse_args(argv)
    uri = resolve_uri(args.uri)
    if uri.startswith(("http", "databricks")):
        say(f"{uri} serves the interface itself; open it in a browser")
        return
    _check_port(args.port)
    client = open_client(uri)  # this also follows a project that was moved
    say(f"open http://{HOST}:{args.port}/{landing_page(client)} (Ctrl-C ends it)")

    # The URI goes in the environment, where a list of processes does not show its password.
    settings = {"MLFLOW_BACKEND_STORE_URI": uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    settings["PYTHONWARNINGS"] = "ignore"  # the server's own deprecations would bury the link
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(args.port)]
    command += ["--workers", "1", "--uvicorn-opts", "--log-level warning"]
    os.execve(sys.executable, command, os.environ | settings)


def _check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError):
        raise InputError(f"--port: {port} is taken or not allowed; choose another") from None
