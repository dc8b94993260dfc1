"""ROS parameter files, read without ROS."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wayfield.errors import FileError
from wayfield.formats.io.text import read_yaml

_MARK = "ros__parameters"
_DEEPEST, _MOST_ENTRIES = 16, 10_000


def read_parameter_files(paths: Iterable[str | os.PathLike[str]]) -> dict[str, dict[str, Any]]:
    """The dotted parameters under each node key, such as `/**/simulator`. Later files win."""
    nodes: dict[str, dict[str, Any]] = {}
    for path in paths:
        entries = list(_leaves(path, read_yaml(path), (), [0]))
        if not entries:
            raise FileError(path, f"it names no node with {_MARK}")
        for keys, value in entries:
            if _MARK not in keys[1:]:
                raise FileError(path, f"'{'.'.join(keys)}' is not under a node's name and {_MARK}")
            at = keys.index(_MARK, 1)
            values = nodes.setdefault("/" + "/".join(key.strip("/") for key in keys[:at]), {})
            if keys[at + 1 :]:
                values[".".join(keys[at + 1 :])] = value
    return nodes


def _leaves(
    path: object, value: Any, keys: tuple[str, ...], seen: list[int]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    seen[0] += 1
    if len(keys) > _DEEPEST or seen[0] > _MOST_ENTRIES:
        raise FileError(path, f"it has over {_MOST_ENTRIES:,} entries or {_DEEPEST} levels")
    if isinstance(value, Mapping) and value:
        for key, inner in value.items():
            yield from _leaves(path, inner, (*keys, str(key)), seen)
    elif keys:
        yield keys, value
