"""Build a map by SLAM, while you drive the robot by hand."""

from wayfield.bringup.arguments import LIDAR_ROBOT, MAPPING, SIM, Argument
from wayfield.ros.bringup import Bringup

BRINGUP = Bringup(
    use="slam",
    nodes=("bayesian_mapper",),
    view="slam.rviz",
    arguments=(
        SIM,
        Argument("world", "With sim, a map file to drive in", sets=("simulator.world",)),
        *MAPPING,
        *LIDAR_ROBOT,
    ),
)


def generate_launch_description():
    return BRINGUP.launch_description()
