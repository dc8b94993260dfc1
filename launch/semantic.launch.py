"""Build a map of floor, obstacles and labelled objects from a depth camera, and drive on it."""

from wayfield.bringup.arguments import SIM, Argument
from wayfield.ros.bringup import Bringup


def drive_by_depth(parameters, folder):
    """A robot that has a lidar too lists both topics in its own file."""
    if (follower := parameters.get("path_follower")) is not None:
        follower.setdefault("scan_topics", ["depth/scan"])
        follower.setdefault("recoveries", True)


BRINGUP = Bringup(
    use="semantic",
    nodes=("semantic_depth_fuser", "occupancy_grid_transform", "global_planner"),
    view="semantic.rviz",
    arguments=(
        SIM,
        Argument(
            "drive",
            "true starts path_follower, which drives a real robot; always so with sim",
            bool,
            starts=("path_follower",),
            implied_by_sim=True,
        ),
        Argument("depth_topic", "The rectified depth image", renames="depth/image"),
        Argument("camera_info_topic", "Its CameraInfo", renames="depth/camera_info"),
        Argument("labels_topic", "A segmenter's label image", renames="labels/image"),
        Argument("output_dir", "Where pictures go", sets=("semantic_depth_fuser.output_dir",)),
    ),
    prepare=drive_by_depth,
)


def generate_launch_description():
    return BRINGUP.launch_description()
