"""How the nodes are joined, for the launch files and `wayfield run` alike. It imports no ROS."""

from collections.abc import Collection
from pathlib import Path

_NODES = Path(__file__).parents[1] / "ros" / "nodes"


# Listed by their files, since importing a node would import ROS.
EXECUTABLES = tuple(sorted(path.stem for path in _NODES.glob("[a-z]*")))

# The names under which users of rplidar_ros and sllidar_ros2 keep their parameters.
ALIASES = {"rplidar_node": "rplidar_driver", "sllidar_node": "rplidar_driver"}

# The nodes that open a serial port, and the file in `config/` that every use reads for them.
DEVICE_FILES = {"rplidar_driver": "rplidar.yaml", "esp_link": "esp_link.yaml"}

# Given the same `run_id` again, these go on where they were killed.
RESUMABLE = ("bayesian_mapper", "mission_manager")

# The first of these that runs feeds the transform.
_MAP_TOPICS = {
    "bayesian_mapper": "map",
    "mrpt_map_server": "map",
    "sonar_voxel_mapper": "projected_map",
    "semantic_depth_fuser": "semantic/map",
}


def remappings(executable: str, together_with: Collection[str]) -> list[tuple[str, str]]:
    """The topics to rename for `executable`, given every executable that runs."""
    rules = [("/tf", "tf"), ("/tf_static", "tf_static"), ("/clock", "clock")]
    if executable == "occupancy_grid_transform":
        sources = [topic for source, topic in _MAP_TOPICS.items() if source in together_with]
        # A mission with none of them explores the map of another package, such as slam_toolbox.
        sources += ["map"] if "mission_manager" in together_with else []
        rules += [("occupancy_grid", topic) for topic in sources[:1]]
        if "global_planner" in together_with or "mission_manager" in together_with:
            rules.append(("transformed_occupancy_grid", "costmap"))
    if executable == "mrpt_map_server" and "bayesian_mapper" in together_with:
        rules.append(("map", "external_map"))
    return rules
