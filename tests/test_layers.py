"""The packages import in one direction, and the numerical core imports no framework."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = [
    *("arrays", "errors", "limits", "options", "progress", "rows", "storage", "threads"),
    *("inputs", "formula", "geometry", "problem", "sampling", "networks", "optimizers"),
    *("results", "training", "adaptive"),
]
ORDER = [*CORE, "plots", "tracking", "reports", "runs", "api", "studies", "cli", "__main__"]
FRAMEWORKS = {"hydra", "omegaconf", "mlflow", "optuna", "matplotlib", "pandas"}


def imports(node):
    """The modules that some code imports when it runs."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imports(child)


def all_imports():
    for path in sorted((ROOT / "dcsnn").rglob("*.py")):
        package = path.relative_to(ROOT).with_suffix("").parts[1]
        for module in imports(ast.parse(path.read_text())) if package != "__init__" else ():
            yield package, module.split("."), f"{path.relative_to(ROOT)}: {module}"


def test_a_package_imports_only_earlier_ones():
    backward = [
        place
        for package, (top, *rest), place in all_imports()
        if top == "dcsnn" and rest and rest[0] in ORDER[ORDER.index(package) + 1 :]
    ]
    assert backward == []


def test_the_core_names_no_framework():
    found = [
        at for package, module, at in all_imports() if package in CORE and module[0] in FRAMEWORKS
    ]
    assert found == []


def test_solving_saving_and_loading_import_no_framework(tmp_path):
    program = (
        "import sys, dcsnn\n"
        "dcsnn.solve(sys.argv[1]).save(sys.argv[2])\n"
        "dcsnn.load(sys.argv[2]).fluxes()\n"
        "print(*sys.modules)"
    )
    arguments = [ROOT / "examples" / "pipe.yaml", tmp_path / "model.npz"]
    loaded = subprocess.check_output(
        [sys.executable, "-c", program, *arguments], cwd=ROOT, text=True
    )
    assert "torch" in loaded.split()
    assert FRAMEWORKS.isdisjoint(loaded.split())
