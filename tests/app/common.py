"""Small runs, and ways to look at what they left."""

from pathlib import Path

from mlflow import MlflowClient

ROOT = Path(__file__).parents[2]
ROD = ROOT / "examples" / "problems" / "dielectric_cylinder.yaml"
SHORT = ("optimizer.max_iterations=5", "plots=false")
UNTRACKED = (*SHORT, "tracking=none")


def runs_in(uri, experiment="dcsnn"):
    """The experiment's MLflow runs, oldest first."""
    client = MlflowClient(uri)
    found = client.get_experiment_by_name(experiment)
    return list(client.search_runs([found.experiment_id], order_by=["start_time"])) if found else []


def artifacts_of(uri, run_id):
    return {item.path for item in MlflowClient(uri).list_artifacts(run_id)}


def contents(folder):
    """Every file below a folder, with its bytes."""
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_hidden(secret, folder, *texts):
    for path, data in contents(folder).items():
        assert secret not in str(path)
        assert secret.encode() not in data, path
    for text in texts:
        assert secret not in text
