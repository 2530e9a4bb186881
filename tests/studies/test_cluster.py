"""Studies on a real Slurm, with PostgreSQL and an MLflow server."""

import pytest

from tests.studies.helpers import QUICK, assert_whole, files_holding

NAME = "it's $(touch ran) `touch ran`; #1"


def test_a_studys_workers_run_as_slurm_jobs(dcsnn, tmp_path, slurm, postgresql, mlflow_server):
    stores = (f"study.storage={postgresql.database('slurm')}", f"tracking.uri={mlflow_server.uri}")
    cluster = ("study.launcher=slurm", "study.workers=2", "tracking.experiment=slurm-study")
    more = (f'study.name="{NAME}"', "study.trials=6", "study.confirm_seeds=0")
    ended = dcsnn(*QUICK, *stores, *cluster, *more, env=slurm, status=0)
    folder = tmp_path / "studies" / NAME
    assert_whole(folder, mlflow_server.uri, 6, "slurm-study")
    assert len(list((folder / "slurm").glob("*_log.out"))) == 2
    assert list(tmp_path.rglob("ran")) == []
    assert postgresql.password not in ended.stderr
    assert files_holding(postgresql.password, tmp_path) == []


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("study.slurm.partition=absent", "sbatch refused"),
        ("study.slurm.partition='main\ntouch ran'", "would break a line"),
    ],
)
def test_a_job_that_cannot_be_submitted_is_explained(dcsnn, slurm, override, message):
    arguments = (*QUICK, "study.launcher=slurm", "tracking=none", override)
    assert message in dcsnn(*arguments, env=slurm, status=2).stderr
