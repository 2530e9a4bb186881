"""dcsnn train [-m] [key=value ...]"""

from functools import partial

from dcsnn.cli.hydra_app import run_app
from dcsnn.cli.job import run_alone
from dcsnn.cli.sweep import run_sweep


def main(argv: list[str]) -> int:
    return run_app("config", partial(run_alone, "train"), argv, partial(run_sweep, "train"))
