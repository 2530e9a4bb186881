"""The help texts. They need no config composed, so they answer at once."""

from pathlib import Path

_OVERVIEW = """\
usage: dcsnn COMMAND ...

Solves div(beta grad u) - reaction * u = rhs across material interfaces, without a mesh.

commands:
  solve    solve a problem file to a tolerance, choosing the network by itself
  train    train one chosen network, or sweep over settings with -m
  study    tune the settings with Optuna
  predict  evaluate a solution at the points of a CSV file
  plot     draw a run's plots
  export   write a solution for ParaView, or as an MLflow model
  report   tabulate a sweep, a study or an experiment
  ui       open the runs in MLflow's web interface
  resume   go on with an interrupted run
  upload   record run folders in MLflow afterwards

examples:
  dcsnn train
  dcsnn solve wall.yaml tolerance=1e-8
  dcsnn train -m network.neurons=10,20 'seed=range(5)'
  dcsnn predict RUN points.csv > values.csv

RUN is a run folder or an MLflow run id. `dcsnn COMMAND --help` tells more.
Exit status: 0 done, 2 bad input, 3 solve missed its tolerance, 1 any other failure.
"""

_APPS = {
    "train": """\
usage: dcsnn train [-m] [key=value ...]

Trains one network on an experiment or a problem file, and records the run in MLflow.

examples:
  dcsnn train                                      # the paper's Example 1
  dcsnn train experiment=example4 sampler=uniform network.neurons=30 seed=3
  dcsnn train file=wall.yaml network.neurons=40    # your own problem
  dcsnn train -m network.neurons=10,20 'seed=range(10)' hydra/launcher=joblib
  dcsnn train hydra.run.dir=runs/first             # given again, it resumes

keys:
  file, seed, threads, tolerance, max_seconds, network.neurons, network.activation,
  sampler.interior, sampler.boundary, sampler.interface, loss.alpha_b, loss.alpha_gamma,
  optimizer.max_iterations, tracking.uri, tracking.experiment, plots, checkpoint_seconds
""",
    "solve": """\
usage: dcsnn solve FILE [-m] [key=value ...]

Solves a problem file to a tolerance on the maximum error divided by the range of u. If it misses
the tolerance, the best result is still saved and the exit status is 3.

examples:
  dcsnn solve wall.yaml
  dcsnn solve wall.yaml tolerance=1e-8 max_seconds=300 hydra.run.dir=runs/wall
  dcsnn solve rod.yaml -m problem.constants.eps=2,5,10

keys:
  tolerance, max_seconds, seed, threads, tracking.uri, tracking.experiment, plots,
  and any key of the file
""",
    "study": """\
usage: dcsnn study [key=value ...]

Tunes the settings of `train` with Optuna. The same command resumes the study.

examples:
  dcsnn study experiment=example1 study.name=first study.trials=100 study.workers=2
  dcsnn study file=wall.yaml study.name=wall

keys:
  study.name, study.trials, study.workers, study.storage, and every key of train
""",
}
_FLAGS = """
flags:
  --cfg job           print the whole config, with every key, and stop
  --config-dir DIR    also look for configs in DIR
  --config-name NAME  start from another config
  --hydra-help        Hydra's other flags
"""


def packaged_configs() -> Path:
    """conf/ inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def help_text(command: str | None) -> str | None:
    """The overview for None, a Hydra app's help, or None if the command prints its own."""
    if command not in _APPS:
        return None if command else _OVERVIEW
    skipped = {"train": {"hydra", "study"}, "study": {"hydra"}}
    groups: dict[str, list[str]] = {}
    for path in sorted(packaged_configs().glob("*/**/*.yaml")):
        parts = path.relative_to(packaged_configs()).parent.parts
        if parts[0] == "tracking" or parts[0] not in skipped.get(command, parts):
            groups.setdefault("/".join(parts), []).append(path.stem)
    lines = [f"  {group}: {', '.join(options)}\n" for group, options in sorted(groups.items())]
    return f"{_APPS[command]}\ngroups (group=option):\n{''.join(lines)}{_FLAGS}"
