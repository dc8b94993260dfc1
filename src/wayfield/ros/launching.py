"""Turns a `Use` into the actions of `launch`. Only launch files import this."""

import os
import sys
import tempfile
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import launch.logging
from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, TimerAction
from launch.event_handlers import OnProcessIO
from launch_ros.actions import Node

from wayfield.bringup.package_files import config_file
from wayfield.bringup.restarts import Restarts
from wayfield.bringup.use import NodeStart, Use
from wayfield.bringup.wiring import remappings
from wayfield.errors import MissingDependencyError, WayfieldError

_RESPAWN_DELAY = 1.0
# Seconds in which a node may save its map, before launch turns to harsher signals.
_TIME_TO_STOP = "30"


def launch_description(use: Use) -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(argument.name, default_value="", description=argument.description)
        for argument in use.all_arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_actions, args=[use])])


def _actions(context: LaunchContext, use: Use) -> list[Any]:
    given = context.launch_configurations
    # Beside the logs, where the files record what each node was given.
    folder = tempfile.mkdtemp(prefix=f"{use.use}-", dir=launch.logging.launch_config.log_dir)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        _warn_of_misspelt_arguments(given, use)
        starts = use.starts(given, Path(folder), within=given.get("ros_namespace", ""))
    for warning in caught:
        launch.logging.get_logger("wayfield").warning(str(warning.message))
    viewer = [_rviz(use.view, starts)] if use.parse(given).get("rviz") else []
    return [*(action for start in starts for action in _supervised(start)), *viewer]


def _supervised(start: NodeStart) -> list[Any]:
    """A node that is started again when it dies. Where that cannot help, the launch fails."""
    restarts = Restarts(start.executable)

    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or not (cause := restarts.reason_to_give_up(event.returncode)):
            return []
        # Only an exception gives `ros2 launch` an exit status. The timer raises it apart from this
        # event, whose other handlers still have to run.
        return [TimerAction(period=0.0, actions=[OpaqueFunction(function=_fail, args=[cause])])]

    node = Node(
        **_program(start.executable),
        name=start.name,
        exec_name=start.executable,
        namespace=start.namespace,
        parameters=[start.parameter_file] if start.parameters else [],
        remappings=start.remappings,
        output="both",
        respawn=True,
        respawn_delay=_RESPAWN_DELAY,
        sigterm_timeout=_TIME_TO_STOP,
        on_exit=on_exit,
    )
    listener = OnProcessIO(target_action=node, on_stderr=lambda event: restarts.hear(event.text))
    return [RegisterEventHandler(listener), node]


def _fail(_: LaunchContext, cause: str) -> None:
    raise WayfieldError(cause)


def _program(executable: str) -> dict[str, Any]:
    """Where pip has installed Wayfield and not colcon, ROS does not know its executables."""
    prefix = get_packages_with_prefixes().get("wayfield")
    if prefix and os.access(Path(prefix, "lib", "wayfield", executable), os.X_OK):
        return {"package": "wayfield", "executable": executable}
    return {"executable": sys.executable, "arguments": ["-m", "wayfield.ros", executable]}


def _rviz(view: str, starts: list[NodeStart]) -> Node:
    if "rviz2" not in get_packages_with_prefixes():
        raise MissingDependencyError("rviz:=true needs RViz: install ros-$ROS_DISTRO-rviz2")
    frames = [start.parameters["frame_id"] for start in starts if start.parameters.get("frame_id")]
    sim_time = any(start.parameters.get("use_sim_time") is True for start in starts)
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=starts[0].namespace,
        arguments=["-d", str(config_file(view)), *(["-f", str(frames[0])] if frames else [])],
        parameters=[{"use_sim_time": sim_time}],
        remappings=remappings("rviz2", ()),
    )


def _warn_of_misspelt_arguments(given: dict[str, Any], use: Use) -> None:
    """Launch ignores them in silence, and `Sim:=true` would start the real robot."""
    known = [argument.name for argument in use.all_arguments]
    for name in given.keys() - known:
        for near in get_close_matches(name.lower(), known, n=1, cutoff=0.75):
            if not given[near] and name != "ros_namespace":
                warnings.warn(f"'{name}' is no argument; did you mean {near}?", stacklevel=1)
