"""What a study is about, kept in its storage so that only comparable trials are ever added."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import optuna

from dcsnn.errors import InputError
from dcsnn.studies.storage import Storage

FORMAT = 1
_KEY = "dcsnn_definition"
_SHOWN_DIFFERENCES = 12


def create_or_match(storage: Storage, name: str, definition: Mapping[str, Any]) -> None:
    """Create the study with this flat definition, or refuse to resume one that has another."""
    current = json.loads(json.dumps(definition, default=_digest))
    with storage.exclusive():
        try:
            study = optuna.load_study(storage=storage.optuna, study_name=name)
        except KeyError:
            lowest = [optuna.study.StudyDirection.MINIMIZE] * len(current["study.objectives"])
            study = optuna.create_study(storage=storage.optuna, study_name=name, directions=lowest)
        saved = study.user_attrs.get(_KEY)
        if saved is None and not study.get_trials(deepcopy=False):
            study.set_user_attr(_KEY, {"format": FORMAT, "values": current})
            return
    if saved is None:
        raise InputError(f"study.name: {name} was not made by dcsnn; choose another name")
    if saved["format"] > FORMAT:
        raise InputError(
            f"study.name: {name} has format {saved['format']}, and this dcsnn reads up to "
            f"{FORMAT}; upgrade dcsnn"
        )
    if changes := _differences(saved["values"], current):
        hidden = len(changes) - _SHOWN_DIFFERENCES
        lines = changes[:_SHOWN_DIFFERENCES] + [f"and {hidden} more"] * (hidden > 0)
        raise InputError(
            f"study.name: {name} was begun with another config, so new trials would not compare "
            "with its own; choose another study.name, or restore:\n  " + "\n  ".join(lines)
        )


def _differences(saved: Mapping[str, Any], current: Mapping[str, Any]) -> list[str]:
    """A training setting that only a later dcsnn has is no difference."""
    added = [key for key in current if key.startswith(("geometry.", "problem.", "study.space."))]
    return [
        f"{key}: was {saved.get(key, 'absent')}, is now {current.get(key, 'absent')}"
        for key in dict.fromkeys([*saved, *added])
        if saved.get(key) != current.get(key)
    ]


def _digest(array: Any) -> str:
    """A curve or mesh is told by its data, not by where its file lies."""
    data = np.ascontiguousarray(array)
    return f"data of shape {data.shape}, SHA-256 {hashlib.sha256(data.tobytes()).hexdigest()[:16]}"
