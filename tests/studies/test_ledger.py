"""Handing out trials on a real journal, with real processes that die holding them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.trial import TrialState

from dcsnn.errors import InputError
from dcsnn.studies import ledger as ledger_module
from dcsnn.studies.definition import create_or_match
from dcsnn.studies.ledger import Ledger
from dcsnn.studies.storage import anchored, open_storage

DEFINITION = {"study.objectives": ["validation_error"], "seed": 0}
DIE_HOLDING_A_TRIAL_AND_THE_LOCK = """
import os, signal, sys
from dcsnn.studies.ledger import Ledger
from dcsnn.studies.storage import open_storage
storage = open_storage(sys.argv[1])
Ledger(storage, "test", 2, []).claim().suggest_float("x", 0, 1)
with storage.exclusive():
    os.kill(os.getpid(), signal.SIGKILL)
"""


def ledger_at(location, total=2):
    storage = open_storage(str(location))
    create_or_match(storage, "test", DEFINITION)
    return Ledger(storage, "test", total, [])


def test_a_killed_workers_trial_is_run_again_until_it_has_killed_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger_module, "MOST_DEATHS", 2)
    ledger = ledger_at(tmp_path / "journal.log")
    command = [sys.executable, "-c", DIE_HOLDING_A_TRIAL_AND_THE_LOCK, tmp_path / "journal.log"]
    assert subprocess.run(command).returncode == -9
    drawn = ledger.trials()[0].params["x"]
    again = ledger.claim()
    assert (again.number, again.suggest_float("x", 0, 1)) == (0, drawn)
    ledger.give_back(0)
    assert subprocess.run(command).returncode == -9
    assert ledger.claim().number == 1
    assert ledger.trials()[0].state == TrialState.FAIL


def test_a_trial_on_another_machine_is_left_alone_until_it_falls_silent(tmp_path, monkeypatch):
    ledger = ledger_at(tmp_path / "journal.log", total=1)
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr("socket.gethostname", lambda: "another-node")
        ledger.claim()
    assert ledger.claim() is None
    assert not ledger.is_complete()
    monkeypatch.setattr(ledger_module, "SILENCE_SECONDS", 0)
    assert ledger.claim().number == 0


@pytest.mark.parametrize("kind", ["journal", "sqlite", "postgresql"])
def test_racing_workers_start_exactly_the_total(kind, tmp_path, request):
    location = {"journal": "journal.log", "sqlite": "sqlite:///optuna.db"}.get(kind)
    location = anchored(location or request.getfixturevalue(kind).database("race"), tmp_path)
    ledgers = [ledger_at(location, total=9) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        claimed = pool.map(lambda one: [trial.number for trial in iter(one.claim, None)], ledgers)
    assert sorted(number for numbers in claimed for number in numbers) == list(range(9))


def test_half_a_line_at_the_journals_end_loses_nothing(tmp_path):
    path = tmp_path / "journal.log"
    ledger = ledger_at(path)
    ledger.study.tell(ledger.claim(), 1.0)
    with path.open("ab") as file:
        file.write(b'{"op_code":4,"worker_id":"12')
    resumed = ledger_at(path)
    resumed.study.tell(resumed.claim(), 2.0)
    assert [trial.value for trial in ledger_at(path).trials()] == [1.0, 2.0]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"x,y\n1,2", "not an Optuna journal"), (b'{"op_code":\n{"op_code":0}\n', "is damaged")],
)
def test_a_file_that_is_no_sound_journal_is_refused_untouched(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        ledger_at(tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == content


def test_mlflows_database_is_not_taken_for_optunas(store_uri):
    with pytest.raises(InputError, match="holds MLflow's tables"):
        open_storage(store_uri)


def test_a_wrong_password_is_not_repeated(postgresql, tmp_path):
    uri = postgresql.database("locked").replace(postgresql.password, "wrong-word")
    with pytest.raises(InputError, match="authentication failed") as refusal:
        open_storage(anchored(uri, tmp_path))
    assert "wrong-word" not in str(refusal.value)


def test_a_foreign_study_and_a_newer_one_are_refused(tmp_path):
    storage = open_storage(str(tmp_path / "journal.log"))
    study = optuna.create_study(storage=storage.optuna, study_name="test")
    study.tell(study.ask(), 1.0)
    with pytest.raises(InputError, match="not made by dcsnn"):
        create_or_match(storage, "test", DEFINITION)
    study.set_user_attr("dcsnn_definition", {"format": 99})
    with pytest.raises(InputError, match="upgrade dcsnn"):
        create_or_match(storage, "test", DEFINITION)
