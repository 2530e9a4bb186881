"""Overrides as people type them, made fit for Hydra's grammar."""

import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from dcsnn.errors import InputError
from dcsnn.tracking.passwords import conceal


def quoted(text: str) -> str:
    """Any text as one value."""
    return QuotedString(text, Quote.single).with_quotes()


def prepare_override(override: str, multirun: bool) -> str:
    """Hide a password, and quote a value that Hydra cannot read bare: `größe.yaml`, `sin(x)`."""
    key, equals, value = override.partition("=")
    if "://" in value:  # the password leaves Hydra's grammar, so its escapes are undone here
        value = conceal(re.sub(r"\\([()\[\]{}:= ])", r"\1", value))
    pieces = value.split(",") if multirun else [value]
    parser = OverridesParser.create()
    readings = [value] if value[:1] in "[{'\"" else [value, ",".join(map(quoted, pieces))]
    for reading in readings:
        try:
            parser.parse_overrides([key + equals + reading])
        except HydraException:
            continue
        return key + equals + reading
    raise InputError(
        f"{override}: not an override; write key=value with a key in ASCII and closed brackets "
        "and quotes, as in network.neurons=30 or file=wall.yaml"
    )
