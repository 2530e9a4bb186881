"""Hydra's config loader, taught about problem files and made to explain its refusals."""

import filecmp
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import IConfigRepository
from hydra.core.default_element import ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from dcsnn.cli.sources import PACKAGED
from dcsnn.errors import InputError, suggestion
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.tracking.names import flatten
from dcsnn.tracking.passwords import redact

_PARTS = ("geometry", "problem")
_DEFAULT_EXPERIMENT = "example1"
_FILE_EXPERIMENT = "experiment=custom"


class Loader(ConfigLoaderImpl):
    """Puts `file` in place of geometry and problem before the overrides, which then reach it."""

    _file: str | None = None  # from the command line
    _composed = DictConfig({})  # the last config, for the keys that a message suggests
    _groups: Sequence[str] = ()
    _read_file = False  # whether its problem came from a file

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        def load(extra: list[str]) -> DictConfig:
            cfg = ConfigLoaderImpl.load_configuration(
                self, config_name, overrides + extra, run_mode, from_shell, validate_sweep_overrides
            )
            _tidy(cfg, extra)
            return cfg

        try:
            given = {o.key_or_group: o for o in OverridesParser.create().parse_overrides(overrides)}
            self._check_groups(given)
            self._file = _named_file(given)
            cfg = load([])
            # The default experiment's points and neurons suit only its own problem.
            default = cfg.hydra.runtime.choices.get("experiment") == _DEFAULT_EXPERIMENT
            if self._read_file and default and "experiment" not in given:
                cfg = load([_FILE_EXPERIMENT])
        except HydraException as error:
            raise InputError(self._explain(error)) from None
        if self._read_file:
            choices = cfg.hydra.runtime.choices
            choices.update({part: None for part in _PARTS if part in choices})
        return cfg

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        saved = False  # a saved config holds the file's content, overrides included
        for default in defaults:
            _refuse_hidden(str(default.config_path), repo)
            loaded = repo.load_config(str(default.config_path))
            if loaded and isinstance(loaded.config, DictConfig):
                saved |= {"file", *_PARTS} <= loaded.config.keys()
        self._groups = [default.override_key for default in defaults if default.override_key]
        cfg = self._composed = super()._compose_config_from_defaults_list(defaults, repo)
        if isinstance(cfg.get("experiment"), DictConfig):
            raise InputError("experiment: its file needs the line `# @package _global_` at the top")
        file = self._file or (not saved and cfg.get("file"))
        self._read_file = bool(file)
        if file:
            for part, content in _read_problem(str(file)).items():
                cfg[part] = content
        return cfg

    def _check_groups(self, given: dict[str, Override]) -> None:
        """Hydra meets `network=null` or `experiment=1` with a bare ValueError."""
        for group, override in given.items():
            if override.is_delete() or override.is_sweep_override():
                continue
            value = override.value()
            if not isinstance(value, str | list | dict) and self.repository.group_exists(group):
                written, options = override.get_value_string(), self.get_group_options(group)
                raise InputError(f"{group}: no option {written}; {suggestion(written, options)}")

    def _explain(self, error: HydraException) -> str:
        text = str(error) or str(error.__cause__)
        if isinstance(error, MissingConfigException):
            group, _, option = str(error.missing_cfg_file).rpartition("/")
            options = error.options or self.repository.get_group_options(group)
            way_out = suggestion(option, options)
            return f"{group or '--config-name'}: no option {option}; {way_out}"
        found = re.match(r"Could not override '(.+)'\.\nTo append", text)
        if found:
            return self._unknown_key(found[1], self._composed)
        if error.__cause__ and str(error.__cause__) not in text:
            text += f": {str(error.__cause__).splitlines()[0]}"
        return text.strip()

    def _unknown_key(self, key: str, node: Any) -> str:
        known: list[str] = []
        parts = key.split(".")
        while len(parts) > 1 and isinstance(child := node.get(parts[0]), DictConfig):
            known.append(parts.pop(0))
            node = child
        names = [str(name) for name in node]
        if not known:
            names += [group for group in self._groups if not group.startswith("hydra/")]
        way_out = suggestion(parts[0], dict.fromkeys(names))
        if known[:1] and known[0] in _PARTS:
            way_out += f" (+{key}=... adds one that the problem leaves out)"
        return f"{key}: no such key; {way_out}"


def _named_file(given: dict[str, Override]) -> str | None:
    """The problem file of the command line; of a sweep over files, the first."""
    file = given.get("file")
    if file is None or file.value() is None:
        return None
    for part in _PARTS:
        if part in given:
            raise InputError(f"{part}: the problem file takes its place; give only one of them")
    first = next(iter(file.sweep_iterator())) if file.is_sweep_override() else file.value()
    if not (path := str(getattr(first, "text", first))):  # as from an unset shell variable
        raise InputError("file: is empty; name a problem file, as in file=wall.yaml")
    return path


def _tidy(cfg: DictConfig, extra: list[str]) -> None:
    """Keep our own overrides, and passwords, out of what Hydra writes."""
    job = cfg.hydra.job
    unresolved: Any = OmegaConf.to_container(job)
    separator = job.config.override_dirname.item_sep
    items = [item for item in unresolved["override_dirname"].split(separator) if item not in extra]
    job.override_dirname = redact(separator.join(items))
    # A run writes .hydra/ itself, once it knows that the folder holds no other run.
    cfg.hydra.output_subdir = None
    for _ in extra:
        cfg.hydra.overrides.task.pop()


def _refuse_hidden(config_path: str, repo: IConfigRepository) -> None:
    """Hydra takes the first file of a name and says nothing of the user's, further down."""
    sources = [s for s in repo.get_sources() if s.scheme() == "file" and s.is_config(config_path)]
    if sources and sources[0].provider == PACKAGED:
        name = config_path.removesuffix(".yaml") + ".yaml"
        packaged, *others = (Path(source.path, name) for source in sources)
        for other in others:
            if not filecmp.cmp(packaged, other, shallow=False):
                raise InputError(
                    f"{other}: hidden by the packaged config {name}; rename your file, or put "
                    "its folder first with --config-path"
                )


def _read_problem(file: str) -> dict[str, Any]:
    """A problem file is data: whatever OmegaConf would resolve is refused before it gets there."""
    content = read_yaml(Path(file))
    for key in content:
        if key not in _PARTS:
            raise InputError(f"{file}: {key}: no such key; {suggestion(str(key), _PARTS)}")
    for part in _PARTS:
        if not isinstance(content.get(part), dict):
            raise InputError(f"{file}: {part}: is required, and holds keys with their values")
    for key, value in flatten(content).items():
        if "${" in repr(value) or "'???'" in repr(value):
            raise InputError(
                f"{file}: {key}: ${{...}} and ??? have no meaning in a problem file; "
                "name shared values under problem.constants"
            )
    return content
