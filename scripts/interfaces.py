"""What the nodes and the commands really offer, asked of the running code."""

import argparse
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from wayfield.bringup.wiring import EXECUTABLES
from wayfield.cli.main import build_parser
from wayfield.ros.runtime.isolation import private_domain
from wayfield.settings import Spec, flatten

# Each start of a node. No device is opened, and the simulator shows each of its sensors.
_STARTS = {
    "rplidar_driver": [{"serial_port": "sim"}],
    "bayesian_mapper": [{}, {"slam": True}],
    "occupancy_grid_transform": [{}, {"obstacles.enabled": True}],
    "esp_link": [{"serial_port": "sim"}],
    "simulator": [{"sensor": sensor} for sensor in ("lidar", "depth", "sonar")],
}
_EVERYWHERE = ("/diagnostics", "/parameter_events", "/rosout", "/tf", "/tf_static")
_ROS_OWN = ("rcl_interfaces", "type_description_interfaces")


@dataclass(frozen=True)
class NodeInterface:
    """Each endpoint is its role, its name and its type."""

    name: str
    purpose: str
    endpoints: list[tuple[str, str, str]]
    parameters: list[tuple[str, Spec, Any]]


def node_interfaces() -> list[NodeInterface]:
    from wayfield.ros.runtime.process import Process

    found = []
    with private_domain():
        for name in EXECUTABLES:
            module, endpoints = import_module(f"wayfield.ros.nodes.{name}"), []
            parameters = list(flatten(module.NODE.DEFAULTS))
            poses = {key: "topic" for key, _, _ in parameters if key == "pose_source"}
            for values in _STARTS.get(name, [{}]):
                with Process(["--ros-args", "--log-level", "error"]) as process:
                    endpoints += _endpoints(process.add_wired(name, "/", values | poses, ()))
            ordered = sorted(
                set(endpoints), key=lambda e: (e[0] == "serves", e[0] != "subscribes", e)
            )
            found.append(NodeInterface(name, module.__doc__.splitlines()[0], ordered, parameters))
    return found


def _endpoints(node) -> list[tuple[str, str, str]]:
    from rclpy.qos import DurabilityPolicy

    def role(publisher) -> str:
        latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        return "publishes, latched" if latched else "publishes"

    rows = [("subscribes", s.topic_name, s.msg_type) for s in node.subscriptions]
    rows += [(role(p), p.topic_name, p.msg_type) for p in node.publishers]
    # Like the actions, the service for Nav2's panel exists only where nav2_msgs is installed.
    services = [s for s in node.services if "lifecycle_manager_navigation" not in s.srv_name]
    rows += [("serves", s.srv_name, s.srv_type) for s in services]
    return [
        (role, name.lstrip("/"), f"{package}/{kind.__name__}")
        for role, name, kind in rows
        if name not in _EVERYWHERE and (package := kind.__module__.split(".")[0]) not in _ROS_OWN
    ]


def commands() -> dict[str, argparse.ArgumentParser]:
    return build_parser()._subparsers._group_actions[0].choices


def options(command: argparse.ArgumentParser) -> list[tuple[str, str]]:
    """How each argument is written, and its help."""
    rows = []
    for action in command._actions:
        if action.dest == "help":
            continue
        value = action.metavar or (
            "|".join(action.choices) if action.choices else action.dest.upper()
        )
        value = " ".join(value) if isinstance(value, tuple) else value
        value = {0: "", "+": f"{value}...", "*": f"[{value}...]", "?": f"[{value}]"}.get(
            action.nargs, value
        )
        # Python 3.10 adds to the help of a switch.
        words = (action.help or "").replace("%%", "%").removesuffix(" (default: %(default)s)")
        words = words[:1].upper() + words[1:]
        rows.append((f"{', '.join(action.option_strings)} {value}".strip(), words))
    return rows
