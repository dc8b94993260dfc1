"""Self-checking settings, from which ROS parameters, command-line options and docs are made."""

import math
import numbers
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from wayfield.errors import SettingsError

T = TypeVar("T")
S = TypeVar("S", bound="Settings")

_BOUNDS = {
    "at least": operator.ge,
    "above": operator.gt,
    "at most": operator.le,
    "below": operator.lt,
}
_KINDS = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text"}


@dataclass(frozen=True)
class Spec:
    """What one setting means and which values it takes."""

    default: Any
    description: str
    unit: str
    bounds: Mapping[str, float]
    choices: tuple[str, ...]
    item: type
    lengths: tuple[int, ...]
    live: bool

    @property
    def is_list(self) -> bool:
        return isinstance(self.default, tuple)

    @property
    def constraint(self) -> str:
        """The allowed values in words; empty when any value of the type will do."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        return " and ".join(f"{words} {limit:.10g}" for words, limit in self.bounds.items())

    def accept(self, name: str, value: Any) -> Any:
        """Return `value` in the setting's own type, or raise `SettingsError`."""
        if not self.is_list:
            return self._accept_item(name, value)
        if isinstance(value, str | bytes | Mapping) or not hasattr(value, "__len__"):
            raise SettingsError(f"{name} must be a list, not {value!r}")
        if self.lengths and len(value) not in self.lengths:
            counts = " or ".join(str(length) for length in self.lengths if length)
            raise SettingsError(f"{name} must hold {counts} values, not {len(value)}")
        return tuple(self._accept_item(f"each value of {name}", item) for item in value)

    def _accept_item(self, name: str, value: Any) -> Any:
        if self.item is bool or self.item is str:
            fits = isinstance(value, self.item)
        else:
            fits = _is_number(value) and (self.item is float or value == int(value))
        if not fits:
            raise SettingsError(f"{name} must be {_KINDS[self.item]}, not {value!r}")
        in_bounds = all(_BOUNDS[words](value, limit) for words, limit in self.bounds.items())
        if not in_bounds or (self.choices and value not in self.choices):
            raise SettingsError(f"{name} must be {self.constraint}, not {value!r}")
        return self.item(value)


def _is_number(value: Any) -> bool:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and bool(abs(value) < math.inf)


def setting(
    default: T,
    description: str,
    *,
    unit: str = "",
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    choices: tuple[str, ...] = (),
    item: type = float,
    lengths: tuple[int, ...] = (),
    live: bool = False,
) -> T:
    """Declare one setting, whose type is that of its default.

    A tuple is a list of `item`, with one of `lengths` if any are given. A `live` setting may be
    changed while a node runs.
    """
    limits = zip(_BOUNDS, (at_least, above, at_most, below), strict=True)
    bounds = {words: limit for words, limit in limits if limit is not None}
    kind = item if isinstance(default, tuple) else type(default)
    spec = Spec(default, description, unit, bounds, choices, kind, lengths, live)
    return field(default=default, metadata={"spec": spec})


def section(kind: type[S], prefix: str = "") -> S:
    """Embed another group of settings, whose names appear as `prefix.name`, or bare."""
    dotted = f"{prefix}." if prefix else ""
    return field(default_factory=kind, metadata={"section": kind, "prefix": dotted})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of every frozen dataclass whose fields come from `setting` and `section`."""

    def __post_init__(self) -> None:
        for entry in fields(self):
            if spec := entry.metadata.get("spec"):
                value = spec.accept(entry.name, getattr(self, entry.name))
                object.__setattr__(self, entry.name, value)
        self._check()

    def _check(self) -> None:
        """Raise `SettingsError` when valid values contradict each other."""


def flatten(settings: Settings) -> Iterator[tuple[str, Spec, Any]]:
    """Yield the dotted name, the spec and the value of each setting, sections included."""
    for entry in fields(settings):
        value = getattr(settings, entry.name)
        if "spec" in entry.metadata:
            yield entry.name, entry.metadata["spec"], value
        else:
            for name, spec, inner in flatten(value):
                yield entry.metadata["prefix"] + name, spec, inner


def updated(settings: S, values: Mapping[str, Any]) -> S:
    """Return a copy with the values whose dotted names it knows; other names are ignored."""
    changes = {}
    for entry in fields(settings):
        if "section" in entry.metadata:
            prefix = entry.metadata["prefix"]
            inner = {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}
            changes[entry.name] = updated(getattr(settings, entry.name), inner)
        elif entry.name in values:
            changes[entry.name] = values[entry.name]
    return replace(settings, **changes)
