"""Reading the file that `Solution.save` writes. It holds data only, so loading runs no code."""

from pathlib import Path

from dcsnn.errors import InputError
from dcsnn.networks.base import NetworkOptions
from dcsnn.problem import Problem
from dcsnn.results.solution import MODEL_KIND, MODEL_VERSION, Solution
from dcsnn.storage import load_tree

MODEL_NAME = "model.npz"


def load_model(path: str | Path) -> Solution:
    """The solution in a model file of this format version or an older one."""
    tree = load_tree(path, MODEL_KIND, MODEL_VERSION)
    try:
        problem = Problem.from_spec(tree["problem"], source=str(path))
        name, choices = tree["network"]["name"], NetworkOptions.choices()
        if name not in choices:
            raise InputError(
                f"{path}: holds a network of the kind {name}, which this dcsnn does not have; "
                "upgrade dcsnn, or import the module that defines it"
            )
        network = choices[name].restore(tree["network"], problem.geometry)
        return Solution(problem, network, tree["info"])
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path}: the model is incomplete or was altered ({error!r}); "
            "copy it again from its source, or repeat the run that wrote it"
        ) from None
