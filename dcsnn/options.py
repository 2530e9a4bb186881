"""Typed settings, and the choice of a class by the `name` that a config group gives."""

import pkgutil
from collections.abc import Mapping
from importlib import import_module
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_serializer, model_validator

from dcsnn.errors import InputError, suggestion


class Options(BaseModel):
    """Frozen settings whose fields are config keys. Unknown keys are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key, value in values.items():
                if key not in cls.model_fields:
                    raise _KeyProblem(key, f"no such key; {suggestion(str(key), cls.model_fields)}")
                if isinstance(value, bool) and cls.model_fields[key].annotation in (int, float):
                    raise _KeyProblem(key, f"expected a number, not {value}")
        return values

    @classmethod
    def parse(cls, values: Mapping[str, Any], where: str = "") -> Self:
        """Validate plain data. `where` is its dotted place in the config, for the message."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise InputError(_describe(error, where)) from None


class Choice(Options):
    """One option of a config group, picked by the key `name`.

    A direct subclass is a group. Each of its subclasses that sets `name` is an option, found in
    any module of the group's package, so adding one needs no edit elsewhere.
    """

    name: ClassVar[str]

    @classmethod
    def choices(cls) -> dict[str, type[Self]]:
        """The options of this group by name."""
        package = import_module(cls.__module__.rpartition(".")[0])
        for module in pkgutil.iter_modules(package.__path__):
            import_module(f"{package.__name__}.{module.name}")
        found, pending = {}, cls.__subclasses__()
        while pending:
            option = pending.pop()
            pending += option.__subclasses__()
            if "name" in vars(option):
                found[option.name] = option
        return dict(sorted(found.items()))

    @model_validator(mode="wrap")
    @classmethod
    def _dispatch(cls, values: Any, handler: Any) -> Any:
        if not isinstance(values, Mapping):
            return handler(values)
        rest = {key: value for key, value in values.items() if key != "name"}
        if "name" in vars(cls):
            return handler(rest)
        choices, name = cls.choices(), str(values.get("name"))
        if name not in choices:
            raise _KeyProblem("name", f"no option {name}; {suggestion(name, choices)}")
        return choices[name].model_validate(rest)

    @model_serializer(mode="plain")
    def _with_name(self) -> dict[str, Any]:
        return {"name": self.name, **dict(self)}


class _KeyProblem(ValueError):
    def __init__(self, key: object, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def _describe(error: ValidationError, where: str) -> str:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    place = [where, *first["loc"], *([cause.key] if isinstance(cause, _KeyProblem) else [])]
    if cause is not None:
        text = str(cause)
    elif first["type"] == "missing":
        text = "is required"
    else:
        text = f"{first['msg'].removeprefix('Input ')}, not {first['input']!r}"
    key = ".".join(str(part) for part in place if part != "")
    return f"{key}: {text}" if key else text
