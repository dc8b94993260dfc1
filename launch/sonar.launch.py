"""Build a voxel map from an imaging sonar."""

from wayfield.bringup.arguments import SIM, Argument
from wayfield.ros.bringup import Bringup

BRINGUP = Bringup(
    use="sonar",
    nodes=("sonar_voxel_mapper",),
    view="sonar.rviz",
    arguments=(
        SIM,
        Argument("image_topic", "The sonar's pings, or a cloud", renames="sonar/image"),
        Argument("input", "The type of that message", sets=("sonar_voxel_mapper.input",)),
        Argument("range_topic", "The sonar's range setting", renames="sonar/range"),
        Argument("backend", "Where the voxels are kept", sets=("sonar_voxel_mapper.backend",)),
        Argument("map_path", "The map's file", sets=("sonar_voxel_mapper.map_path",)),
    ),
)


def generate_launch_description():
    return BRINGUP.launch_description()
