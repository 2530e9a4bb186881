"""Where Hydra finds config files, and how it reads them."""

import re
from pathlib import Path

from hydra._internal.core_plugins import file_config_source
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from dcsnn.cli.help import packaged_configs
from dcsnn.errors import InputError
from dcsnn.inputs.text import read_text
from dcsnn.inputs.yamlfile import read_yaml
from dcsnn.tracking.passwords import conceal

PACKAGED = "dcsnn"


class FileConfigSource(file_config_source.FileConfigSource):
    """Reads a config as a problem file is read: any encoding, `-.5`, no duplicate keys.

    It keeps the name of Hydra's class, because a worker registers the plugins anew and leaves a
    source of that name in place.
    """

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path, self._normalize_file_name(config_path))
        content = conceal(read_yaml(path))
        try:
            header = self._get_header_dict(_package_line(read_text(path)))
            config = OmegaConf.create(content)
        except (OmegaConfBaseException, ValueError) as error:
            raise InputError(f"{path}: {' '.join(str(error).split())}") from None
        return ConfigResult(self.provider, self.full_path(), config, header)


def search_path(config_path: str | None = None, config_dir: str | None = None) -> ConfigSearchPath:
    """--config-path, then the packaged configs, Hydra's own, and last --config-dir."""
    path = create_config_search_path(None)
    SourcesRegistry.instance().types["file"] = FileConfigSource
    path.prepend(PACKAGED, f"file://{packaged_configs()}")
    if config_path:
        path.prepend("--config-path", _folder("--config-path", config_path))
    if config_dir:
        schema = SearchPathQuery(provider="schema")
        path.prepend("--config-dir", _folder("--config-dir", config_dir), anchor=schema)
    return path


def _package_line(text: str) -> str:
    """Hydra would overlook `# @package` below another comment or below `---`."""
    found = re.search(r"^[ \t]*#[ \t]*@package\b.*", text, re.MULTILINE)
    return found[0] if found else ""


def _folder(flag: str, name: str) -> str:
    if not Path(name).is_dir():
        raise InputError(f"{flag}: {name} is not a folder")
    return f"file://{Path(name).resolve()}"
