import os

import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from dcsnn.cli.hydra_app import compose
from dcsnn.tracking.passwords import conceal, redact
from dcsnn.tracking.store import with_driver
from tests.app.common import SHORT, assert_hidden, runs_in


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("postgresql://me:pw@host/db", "postgresql://me:***@host/db"),
        ("at http://me:p@s/s@host:80 now", "at http://me:***@host:80 now"),
        ("a://u:1@h,b://u:2@h", "a://u:***@h,b://u:***@h"),
        ("postgresql://host/db?password=pw&x=1", "postgresql://host/db?password=***&x=1"),
        ("http://me@host:5000/path", "http://me@host:5000/path"),
        ("sqlite:////home/me@work/a:b.db", "sqlite:////home/me@work/a:b.db"),
    ],
)
def test_only_the_password_is_masked(text, expected):
    assert redact({"key": [text]}) == {"key": [expected]}


@given(st.text("abXY09%@/:#!-_.~", min_size=1).filter(lambda text: "://" not in text))
def test_a_concealed_uri_resolves_to_itself(password):
    uri = f"postgresql://me:SECRET{password}@host/db"
    cfg = OmegaConf.create(conceal({"uri": uri}))
    assert cfg.uri == uri
    assert "SECRET" not in OmegaConf.to_yaml(cfg) + redact(uri)


def test_hydra_never_holds_the_password():
    uri = "postgresql://me:SECRET@host/db?sslmode=require"
    cfg = compose("config", [f"tracking.uri={uri}"])
    assert cfg.tracking.uri == uri
    assert "SECRET" not in OmegaConf.to_yaml(cfg) + cfg.hydra.job.override_dirname


def test_a_sweep_into_postgresql_shows_its_password_nowhere(dcsnn, postgresql, tmp_path):
    uri = postgresql.database("passwords")
    named = "hydra.sweep.subdir=${hydra.job.override_dirname}"
    done = dcsnn("train", "-m", "seed=0,1", *SHORT, f"tracking.uri={uri}", named, status=0)
    runs = runs_in(with_driver(uri))
    assert [run.info.status for run in runs] == ["FINISHED"] * 3
    assert_hidden(postgresql.password, tmp_path, done.stdout, done.stderr, repr(runs))

    assert "--uri" in dcsnn("upload", "multirun", status=2).stderr
    wrong = uri.replace(postgresql.password, "WRONG-SECRET")
    refused = dcsnn("upload", "multirun", "--uri", wrong, status=1)
    assert "authentication failed" in refused.stderr
    assert "WRONG-SECRET" not in refused.stderr
