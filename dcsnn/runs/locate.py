"""From RUN, a run folder or an MLflow run id, to a folder on this machine."""

import atexit
import re
import shutil
import tempfile
from pathlib import Path
from urllib.parse import urlparse

from dcsnn.errors import InputError
from dcsnn.tracking.passwords import redact
from dcsnn.tracking.store import StoreUnavailable, describe, open_client, resolve_uri


def locate_run(run: str | Path, uri: str | None = None) -> Path:
    """A path that exists is returned as it is, and MLflow is not imported.

    For a run id it is the run's artifacts: in place if they are local, else in a temporary copy.
    """
    if Path(run).exists():
        return Path(run)
    if not re.fullmatch("[0-9a-f]{32}", str(run)):
        raise InputError(f"{run}: no such run folder, and not an MLflow run id (32 hex digits)")
    client, store = open_client(uri), redact(resolve_uri(uri))
    from mlflow.exceptions import MlflowException
    from mlflow.utils.file_utils import local_file_uri_to_path

    try:
        location = client.get_run(str(run)).info.artifact_uri
        if urlparse(location).scheme in ("", "file"):
            folder = Path(local_file_uri_to_path(location))
        else:
            folder = Path(tempfile.mkdtemp(prefix="dcsnn-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            if client.list_artifacts(str(run)):
                client.download_artifacts(str(run), "", str(folder))
    except MlflowException as error:
        if error.error_code == "RESOURCE_DOES_NOT_EXIST":
            raise InputError(
                f"{run}: no such run in {store}; name its store with --uri or MLFLOW_TRACKING_URI"
            ) from None
        raise StoreUnavailable(f"MLflow at {store}: {describe(error)}") from None
    if not (folder / "model.npz").exists():
        raise InputError(
            f"{run}: this MLflow run has no model in {redact(location)}; give a run of train or "
            "solve that has ended, or its run folder"
        )
    return folder
