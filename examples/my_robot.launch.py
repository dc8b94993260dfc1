"""Exploration in plain `Node` form, to copy into a package of your own.

ros2 launch examples/my_robot.launch.py params_file:=robot.yaml
"""

from pathlib import Path

from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node


def generate_launch_description():
    shipped = Path(get_package_share_directory("wayfield"), "config", "explore.yaml")
    parameters = [shipped, LaunchConfiguration("params_file")]
    return LaunchDescription(
        [
            DeclareLaunchArgument("params_file", default_value=str(shipped)),
            Node(package="wayfield", executable="bayesian_mapper", parameters=parameters),
            Node(
                package="wayfield",
                executable="occupancy_grid_transform",
                parameters=parameters,
                remappings=[("occupancy_grid", "map"), ("transformed_occupancy_grid", "costmap")],
            ),
            Node(package="wayfield", executable="mission_manager", parameters=parameters),
            Node(package="wayfield", executable="global_planner", parameters=parameters),
            Node(package="wayfield", executable="path_follower", parameters=parameters),
        ]
    )
