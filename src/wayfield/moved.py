"""Released names that now live elsewhere, and are still served from where they were.

Each is imported on first use, so an old package never loads the layers above it.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

# The module of a release, and the names that each present module has taken over from it.
_MOVED: dict[str, dict[str, tuple[str, ...]]] = {
    "wayfield.grid": {
        "wayfield.costmap": ("InflationSettings", "inflate", "with_border"),
        "wayfield.mapping": ("Mapper", "MapperSettings"),
        "wayfield.scans": ("Scan",),
    },
    "wayfield.planning": {
        "wayfield.control": ("Follower", "FollowerSettings", "Velocity"),
        "wayfield.exploration": (
            *("Frontier", "find_frontiers"),
            *("Mission", "MissionProgress", "MissionSettings", "MissionState"),
        ),
    },
    "wayfield.ros.images": {"wayfield.ros.messages.images": ("image_message",)},
    "wayfield.ros.launch_arguments": {
        "wayfield.bringup.arguments": ("Argument", "COMMON", "ROBOT", "SIM")
    },
    "wayfield.ros.map_urls": {"wayfield.ros.messages.map_urls": ("load_result", "map_path")},
}


def moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has lost names."""

    def find(name: str) -> Any:
        for home, names in _MOVED[module].items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
