"""The robot's own values: written once under `/**`, and handed to each node that needs them."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

RADIUS, MOUNT, MOUNTS, SCAN_FILTER = "robot_radius", "sensor_mount", "sensor_mounts", "scan_filter."

LIDAR_READERS = ("path_follower", "bayesian_mapper", "lidar_localizer")
# `esp_link` stops for what a lidar sees, and also runs without one.
_SCAN_USERS = (*LIDAR_READERS, "esp_link")
_TRANSFORM = "occupancy_grid_transform"
# Under that node's own key, these are the mounts of the grid that it places.
_NOT_THE_LIDARS = ((_TRANSFORM, MOUNT), (_TRANSFORM, MOUNTS))

# The nodes that need each value, and what they call it. A name that ends in a dot is a prefix.
PLACES: dict[str, dict[str, str]] = {
    RADIUS: {
        "path_follower": RADIUS,
        _TRANSFORM: "inflation_params.robot_radius",
        "simulator": RADIUS,
        "bayesian_mapper": RADIUS,
        "esp_link": RADIUS,
        "lidar_localizer": RADIUS,
    },
    **{
        name: dict.fromkeys(_SCAN_USERS, name) | {_TRANSFORM: f"obstacles.{name}"}
        for name in (MOUNT, MOUNTS, SCAN_FILTER)
    },
}

# These belong under `/**` too, and need no help to get to their nodes.
_POSE_NAMES = ("pose_source", "pose_type", "base_frame", "odom_frame")
_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def shared_name(name: str) -> str | None:
    """The entry of `PLACES` that a parameter belongs to."""
    head, dot, _ = name.partition(".")
    return head + dot if head + dot in PLACES else None


def place(executable: str, name: str) -> str | None:
    """What a node calls the shared parameter `name`; None if it has no use for it."""
    shared = shared_name(name) or ""
    own = PLACES.get(shared, {}).get(executable)
    return own and own + name.removeprefix(shared)


def respelt(
    executable: str, values: Mapping[str, Any], *, is_common: bool = False
) -> dict[str, Any]:
    """`values` with shared names as the node spells them. Its own spelling wins.

    They are `is_common` if they are known to come from under `/**`.
    """
    names = (name for name in values if is_common or (executable, name) not in _NOT_THE_LIDARS)
    moved = {name: own for name in names if (own := place(executable, name)) not in (None, name)}
    kept = {name: value for name, value in values.items() if name not in moved}
    return {str(own): values[name] for name, own in moved.items()} | kept


def unknown_parameters(given: Collection[str], known: Collection[str]) -> Iterator[str]:
    """A warning for each name that is neither known nor meant for the robot's other nodes."""
    needed = {shared_name(name) for name in known}
    for name in given:
        for_others = shared_name(name) not in {None, *needed} or name in _POSE_NAMES
        if name not in known and not for_others and not name.startswith(_ROS_OWN):
            nearest = get_close_matches(name, known, n=1, cutoff=0.5)
            hint = f"; did you mean '{nearest[0]}'?" if nearest else ""
            yield f"unknown parameter '{name}' is ignored{hint}"
