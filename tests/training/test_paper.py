"""The command that regenerates the paper, on a few cells."""

from dcsnn.training import prepare
from experiments.configs import experiment
from experiments.paper.__main__ import main
from experiments.paper.cells import CELLS


def test_quick_mode_writes_tables_and_figures_and_repeats_no_run(tmp_path, monkeypatch, store_uri):
    monkeypatch.chdir(tmp_path)
    arguments = ["--quick", "--only", "fit1d", "example3", "example5"]
    assert main(arguments) == 0
    out = tmp_path / "results" / "paper_quick"
    text = (out / "tables.md").read_text()
    assert "| N = 5 | 21 | 10 | 1 | max | 5.661e-07 |" in text
    assert "Example 5 by region" in text
    pictures = {path.stem for path in out.glob("*.png")}
    assert pictures == {"paper_fit1d", "paper_example3", "paper_example5"}
    model = out / "fit1d" / "0" / "model.npz"
    written = model.stat().st_mtime_ns
    assert main(arguments[:3]) == 0
    assert model.stat().st_mtime_ns == written


def test_every_cell_is_a_valid_config():
    for cell in CELLS:
        name, *overrides = cell.overrides
        problem, settings = experiment(name.removeprefix("experiment="), *overrides)
        prepare(problem, settings)
        assert settings.loss.scaling == "paper"
