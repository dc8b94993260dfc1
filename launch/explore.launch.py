"""Explore a building with a lidar, and come home."""

from wayfield.bringup.arguments import MAPPING, ROBOT, SIM, Argument
from wayfield.ros.bringup import Bringup


def adapt(parameters, folder):
    mapper = parameters.get("bayesian_mapper", {})
    if mapper.get("slam") is False:
        mapper.setdefault("frame_id", "odom")  # Spelt out, so that RViz gets it too.
    # Each goal restarts Nav2, and only our planner goes back through gaps that have narrowed.
    if "global_planner" not in parameters:
        parameters["mission_manager"].update(goal_repeat_period=0.0, retrace=False)


BRINGUP = Bringup(
    use="explore",
    nodes=(
        "bayesian_mapper",
        "occupancy_grid_transform",
        "mission_manager",
        "global_planner",
        "path_follower",
    ),
    view="explore.rviz",
    arguments=(
        SIM,
        Argument("world", "With sim, a map file to explore", sets=("simulator.world",)),
        *MAPPING,
        *ROBOT,
        Argument(
            "external_slam",
            "true leaves `map` to another package, such as slam_toolbox, unless sim",
            bool,
            omits=("bayesian_mapper",),
        ),
        Argument(
            "external_nav2",
            "true leaves planning and driving to a running Nav2, unless sim",
            bool,
            omits=("global_planner", "path_follower"),
        ),
    ),
    prepare=adapt,
)


def generate_launch_description():
    return BRINGUP.launch_description()
