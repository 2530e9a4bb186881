"""The README, the tutorial and the examples work as printed."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.optimizers.damping.base import Damping
from dcsnn.training import train
from experiments.configs import experiment
from tests.processes import result_of

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def follow(page, dcsnn, folder):
    """Run a page's shell commands, then its Python. Returns what the commands printed."""
    printed = []
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "dcsnn":
            printed.append(dcsnn(*arguments, status=0).stdout)
        else:
            subprocess.run(line, shell=True, check=True, cwd=folder)
    for code in blocks(page, "python"):
        exec(code, {})
    return printed


@pytest.mark.usefixtures("store_uri")
def test_the_readme(dcsnn, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    printed = follow("README.md", dcsnn, tmp_path)
    assert "network.neurons" in printed[1]
    assert len(list(tmp_path.rglob("best.yaml"))) >= 1
    assert capsys.readouterr().out.startswith("[303.4904")


def test_ci_runs_the_readmes_test_command():
    line = next(line for line in (ROOT / "README.md").read_text().splitlines() if "pytest" in line)
    script = (ROOT / ".ci" / "run").read_text().replace(" --quiet", "").splitlines()
    assert set(line.strip().split(" && ")) <= set(script)


@pytest.mark.usefixtures("store_uri")
def test_the_tutorial(dcsnn, tmp_path, monkeypatch, capsys):
    (tmp_path / "pipe.yaml").write_text("".join(blocks("docs/tutorial.md", "yaml")))
    assert read_yaml(tmp_path / "pipe.yaml") == read_yaml(ROOT / "examples" / "pipe.yaml")
    monkeypatch.chdir(tmp_path)
    printed = follow("docs/tutorial.md", dcsnn, tmp_path)
    promised = re.findall(r"  # (.*)", blocks("docs/tutorial.md", "python")[0])
    assert capsys.readouterr().out.splitlines() == promised
    assert "0,0.2,303.490" in printed[1]
    assert (tmp_path / "runs/pipe/plots/solution.png").exists()
    assert (tmp_path / "pipe.vtu").exists()
    dry, wet = (
        result_of(tmp_path / "runs" / name)["fluxes"]["boundary"] for name in ("pipe", "wet")
    )
    assert wet["steam"] == pytest.approx(-wet["floor"], rel=1e-7)
    assert wet["steam"] > 3 * dry["steam"]


def test_the_python_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "graded_rod.py"))
    printed = capsys.readouterr().out
    assert "centre: 1.3862944" in printed
    assert "wall: 12.56637" in printed


def test_the_damping_rule_of_the_architecture_page():
    exec(blocks("docs/architecture.md", "python")[0], names := {"__name__": __name__})
    try:
        problem, settings = experiment("example1", "optimizer.max_iterations=40")
        rule = Damping.parse({"name": "halving"})
        optimizer = settings.optimizer.model_copy(update={"damping": rule})
        outcome = train(problem, settings.model_copy(update={"optimizer": optimizer}))
        assert outcome.metrics["error_linf"] < 1e-2
    finally:
        del names["Halving"].name  # other tests go through every rule that has a name


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *(ROOT / "docs").glob("*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
