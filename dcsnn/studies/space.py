"""The search space, and the config that each of its points stands for.

Composing a config takes Hydra a hundred times longer than copying one. So each combination of
group options is composed once, as a variant, and a trial only sets values in a copy.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from omegaconf import OmegaConf

from dcsnn.errors import InputError, suggestion
from dcsnn.runs.config import plain
from dcsnn.studies.settings import Parameter, Value
from dcsnn.tracking.names import flatten

MOST_VARIANTS = 200

Groups = tuple[tuple[str, str], ...]  # (group, option) where it departs from the untuned config
# The values to try for a parameter, from its name, itself and the value that it has untuned.
Chooser = Callable[[str, Parameter, Any], Iterable[Value]]


@dataclass(frozen=True)
class Variant:
    """A composed config, with its interpolations unresolved, and the option of each group."""

    config: dict[str, Any]
    choices: dict[str, str]

    def flat(self) -> dict[str, Any]:
        return {**flatten(self.config), **self.choices}


@dataclass(frozen=True)
class Point:
    """`params` has Optuna's names, `values` the config's keys."""

    params: dict[str, Value] = field(default_factory=dict)
    groups: Groups = ()
    values: dict[str, Value] = field(default_factory=dict)


class Space:
    """`parameters` are named by their config key, or by their entry where several share a key."""

    def __init__(self, entries: Mapping[str, Parameter], compose: Callable[[Groups], Variant]):
        self.variants: dict[Groups, Variant] = {(): compose(())}
        groups = self.variants[()].choices
        uses = Counter(entry.key for entry in entries.values())
        # Groups come first, the experiment before all: they decide which other keys exist.
        order = sorted(entries, key=lambda name: entries[name].key != "experiment")
        order.sort(key=lambda name: not _is_group(entries[name].key, groups))
        self._entry = {entries[n].key if uses[entries[n].key] == 1 else n: n for n in order}
        self.parameters = {name: entries[entry] for name, entry in self._entry.items()}
        self._flat: dict[Groups, dict[str, Any]] = {(): self.variants[()].flat()}
        self._compose: Callable[[Groups], Variant] | None = compose
        self._settle()
        self._compose = None  # workers get the variants alone

    def walk(self, choose: Chooser) -> Iterator[Point]:
        """Every point that `choose` allows. It is asked only about parameters that apply."""
        return self._walk(choose, list(self.parameters), Point())

    def untuned(self) -> Point:
        """The config as given. A value that the space cannot express is kept but not recorded."""
        return next(self.walk(lambda _, one, value: [value] if one.can_record(value) else []))

    def point(self, params: Mapping[str, Value]) -> Point:
        return next(self.walk(lambda name, *_: [params[name]] if name in params else []))

    def config(self, point: Point) -> dict[str, Any]:
        """The config at a point, resolved. OmegaConf is slow, and needed only to interpolate."""
        config = _with_values(self.variants[point.groups].config, point.values)
        return plain(OmegaConf.create(config)) if "${" in repr(config) else config

    def extremes(self) -> Iterator[tuple[str, Point]]:
        """Each parameter at each end of its range, alone and in each variant, with its place."""
        for groups, flat in self._flat.items():
            for name, one in self.parameters.items():
                if not _is_group(one.key, self.variants[groups].choices) and _applies(one, flat):
                    for value in one.choices or (one.low, one.high):
                        yield self._place(name), Point({name: value}, groups, {one.key: value})

    def _walk(self, choose: Chooser, names: list[str], point: Point) -> Iterator[Point]:
        if not names:
            yield point
            return
        name, one = names[0], self.parameters[names[0]]
        known = self._flat[point.groups] | point.values
        applies = one.key in known and _applies(one, known)
        values = list(choose(name, one, known[one.key])) if applies else []
        if not values:
            yield from self._walk(choose, names[1:], point)
        for value in values:
            chosen = replace(point, params=point.params | {name: value})
            if one.key not in self.variants[point.groups].choices:
                chosen = replace(chosen, values=point.values | {one.key: value})
            elif value != known[one.key]:
                chosen = replace(chosen, groups=(*point.groups, (one.key, str(value))))
                self._add_variant(chosen.groups)
            yield from self._walk(choose, names[1:], chosen)

    def _add_variant(self, groups: Groups) -> None:
        if groups not in self.variants and self._compose is not None:
            if len(self.variants) >= MOST_VARIANTS:
                raise InputError(
                    f"study.space: over {MOST_VARIANTS} combinations of group options; "
                    "search fewer groups in one study"
                )
            self.variants[groups] = self._compose(groups)
            self._flat[groups] = self.variants[groups].flat()

    def _settle(self) -> None:
        """Compose every variant, then check each parameter against them."""
        groups = self.variants[()].choices
        for name, one in self.parameters.items():
            if one.key.split(".")[0] in ("seed", "study", "tracking", "hydra"):
                raise InputError(f"{self._place(name)}: {one.key} cannot be searched")
            if _is_group(one.key, groups) and one.choices is None:
                raise InputError(f"{self._place(name)}: {one.key} is a group; give choices")
        list(self.walk(lambda _, one, __: (_is_group(one.key, groups) and one.choices) or []))
        keys = {key for flat in self._flat.values() for key in flat}
        for name, one in self.parameters.items():
            # A key may be absent for good reason only if `when` says so: Adam has no damping.
            ruled_out = not any(self._may_apply(one, flat) for flat in self._flat.values())
            for key in [] if ruled_out else [one.key, *one.when]:
                if key not in keys:
                    way_out = suggestion(key, sorted(keys))
                    raise InputError(f"{self._place(name)}: no config key {key}; {way_out}")
            is_real = any(isinstance(flat.get(one.key), float) for flat in self._flat.values())
            if is_real and one.low is not None:
                self.parameters[name] = one.model_copy(update={"low": float(one.low)})
        if not any(
            self._may_apply(one, flat)
            for one in self.parameters.values()
            for flat in self._flat.values()
        ):
            raise InputError("study.space: no entry's `when` holds, so there is nothing to search")

    def _may_apply(self, parameter: Parameter, flat: Mapping[str, Any]) -> bool:
        """False if a condition on a group fails in this variant. Other values may yet be drawn."""
        groups = self.variants[()].choices
        conditions = {key: v for key, v in parameter.when.items() if _is_group(key, groups)}
        return all(flat.get(key) in _listed(value) for key, value in conditions.items())

    def _place(self, name: str) -> str:
        return f"study.space.{self._entry[name]}"


def _with_values(tree: dict[str, Any], values: Mapping[str, Value], at: str = "") -> dict[str, Any]:
    """A copy in which the leaves that `values` names by their dotted keys are replaced."""
    return {
        key: _with_values(node, values, f"{at}{key}.")
        if isinstance(node, dict)
        else values.get(f"{at}{key}", node)
        for key, node in tree.items()
    }


def _is_group(key: str, groups: Mapping[str, str]) -> bool:
    return key in groups or "/" in key


def _applies(parameter: Parameter, known: Mapping[str, Any]) -> bool:
    return all(key in known and known[key] in _listed(v) for key, v in parameter.when.items())


def _listed(value: list[Value] | Value) -> list[Value]:
    return value if isinstance(value, list) else [value]
