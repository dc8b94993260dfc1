"""The shipped exploration parameters, fitted to a simulated robot."""

from collections.abc import Mapping
from typing import Any

from wayfield.bringup.package_files import config_file
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.settings import updated
from wayfield.sim.exploration import StackSettings

Parameters = dict[str, dict[str, Any]]


def exploration_parameters(robot_radius: float) -> Parameters:
    """`explore.yaml` by executable. The map grows freely, since a simulated world has an edge."""
    keyed = read_parameter_files([config_file("explore.yaml")])
    nodes = {key.rpartition("/")[2]: values for key, values in keyed.items()}
    nodes["bayesian_mapper"].update(size_x=0, size_y=0, save_path="")
    transform, follower = nodes["occupancy_grid_transform"], nodes["path_follower"]
    transform["inflation_params.falloff_distance"] += robot_radius - follower["robot_radius"]
    transform["inflation_params.robot_radius"] = follower["robot_radius"] = robot_radius
    return nodes


def stack_settings(nodes: Mapping[str, Mapping[str, Any]]) -> StackSettings:
    """The same values, for a run with no ROS."""
    values = {f"{node}.{name}": v for node, given in nodes.items() for name, v in given.items()}
    return updated(StackSettings(), values)
