"""What one parameter file gives one node, and the file that hands a node its parameters."""

import json
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from wayfield.errors import SettingsError

_WILDCARDS = {"*": r"/\w+", "**": r"(?:/\w+)*"}


def parameters_of(
    keyed: Mapping[str, Mapping[str, Any]], namespace: str, names: Collection[str]
) -> dict[str, Any]:
    """What one file gives a node that goes by any of `names`. Its own key beats a wildcard."""
    paths = [f"{namespace.rstrip('/')}/{name}" for name in names]
    values: dict[str, Any] = {}
    for key in sorted(keyed, key=lambda key: not key.endswith("*")):
        if any(re.fullmatch(_pattern(key), path) for path in paths):
            values |= keyed[key]
    return values


def parameter_file_text(values: Mapping[str, Any]) -> str:
    """A file for any node. Text is quoted, or ROS would read a class named `1e3` as a number."""
    lines = [f"    {_scalar(name, name)}: {_value(name, values[name])}" for name in sorted(values)]
    return "\n".join(["/**:", "  ros__parameters:", *lines, ""]) if lines else ""


def _pattern(key: str) -> str:
    """ROS's wildcards. A bare name, which ROS ignores in a namespace, holds in every one."""
    parts = re.sub(r"(/\*\*)+", "/**", key).strip("/").split("/")
    parts = ["**", *parts] if len(parts) == 1 and parts != ["**"] else parts
    return "".join(_WILDCARDS.get(part, "/" + re.escape(part)) for part in parts)


def _value(name: str, value: Any) -> str:
    if value is not None and not isinstance(value, list):
        return _scalar(name, value)
    items = value or []
    kinds = {type(item) for item in items}
    if kinds == {int, float}:
        items = [float(item) if abs(item) < 1e300 else item for item in items]
    elif len(kinds) > 1:
        raise SettingsError(f"{name} cannot be {value!r:.60}: a list holds one kind of value")
    return f"[{', '.join(_scalar(name, item) for item in items)}]"


def _scalar(name: str, value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value).replace("nan", ".nan").replace("inf", ".inf")
    if not isinstance(value, bool | int | float | str):
        raise SettingsError(f"{name} cannot be {value!r:.60}: no parameter can")
    return json.dumps(value, ensure_ascii=False)
