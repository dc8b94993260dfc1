"""Build a map of floor, obstacles and labelled objects from a depth camera, and plan on it."""

from wayfield.ros.bringup import Bringup
from wayfield.ros.launch_arguments import SIM, Argument

BRINGUP = Bringup(
    use="semantic",
    nodes=("semantic_depth_fuser", "occupancy_grid_transform", "global_planner"),
    view="semantic.rviz",
    arguments=(
        SIM,
        Argument("depth_topic", "The rectified depth image", renames="depth/image"),
        Argument("camera_info_topic", "Its CameraInfo", renames="depth/camera_info"),
        Argument("labels_topic", "A segmenter's label image", renames="labels/image"),
        Argument("output_dir", "Where pictures go", sets=("semantic_depth_fuser.output_dir",)),
    ),
)


def generate_launch_description():
    return BRINGUP.launch_description()
