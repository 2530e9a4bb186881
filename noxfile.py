"""Development tasks: `nox` runs lint, types and tests; `nox -s build` and `-s benchmarks` too."""

import json
import shutil
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_venv = "yes"
ROOT = Path(__file__).parent
PINNED = ("-c", str(ROOT / "constraints.txt"))


@nox.session
def lint(session):
    """Check the style and the format of all Python files."""
    session.install(*PINNED, "ruff")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")


@nox.session
def types(session):
    """Check the package's types, strictly."""
    session.install(*PINNED, "-e", ".[dev]")
    session.run("mypy")


@nox.session
def tests(session):
    """Run the tests. Arguments after -- go to pytest."""
    session.install(*PINNED, "-e", ".[dev]")
    session.run("pytest", *session.posargs)


@nox.session
def benchmarks(session):
    """Run benchmarks one after another: all, or those named after --. Flags go to each."""
    session.install(*PINNED, "-e", ".[dev,peers]")
    flags = [word for word in session.posargs if word.startswith("-")]
    names = [word for word in session.posargs if word not in flags]
    modules = sorted((ROOT / "experiments" / "benchmarks").glob("*.py"))
    commands = [path.stem for path in modules if '__name__ == "__main__"' in path.read_text()]
    for name in names or commands:
        session.run("python", "-m", f"experiments.benchmarks.{name}", *flags)


@nox.session(reuse_venv=False)
def build(session):
    """Build the sdist and the wheel into dist/, then train with the wheel from another folder."""
    session.install(*PINNED, "build")
    shutil.rmtree(ROOT / "dist", ignore_errors=True)
    session.run("python", "-m", "build")
    session.install(*PINNED, *map(str, (ROOT / "dist").glob("*.whl")))
    elsewhere = Path(session.create_tmp()).absolute() / "elsewhere"
    shutil.rmtree(elsewhere, ignore_errors=True)
    elsewhere.mkdir()
    with session.chdir(elsewhere):
        session.run("dcsnn", "train", "hydra.run.dir=run")
    result = json.loads((elsewhere / "run" / "result.json").read_text())
    if not (result["run_id"] and (elsewhere / "run" / "plots").is_dir()):
        session.error(f"the wheel left an incomplete run: {result}")
