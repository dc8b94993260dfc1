"""Reorder, wall in and inflate a camera's grid, and place it in the world."""

from wayfield.ros.bringup import Bringup
from wayfield.ros.launch_arguments import Argument

BRINGUP = Bringup(
    use="camera_grid",
    nodes=("occupancy_grid_transform",),
    view="camera_grid.rviz",
    arguments=(
        Argument("grid_topic", "The camera's grid", renames="occupancy_grid"),
        Argument(
            "frame_id", "The frame to place it in", sets=("occupancy_grid_transform.frame_id",)
        ),
    ),
)


def generate_launch_description():
    return BRINGUP.launch_description()
