"""Explore a building with a lidar, and come home."""

from wayfield.bringup.arguments import MAPPING, ROBOT, SIM, Argument
from wayfield.ros.bringup import Bringup


def adapt(parameters, folder):
    mapper, mission = parameters.get("bayesian_mapper", {}), parameters["mission_manager"]
    if mapper.get("slam") is False:
        mapper.setdefault("frame_id", "odom")  # Spelt out, so that RViz gets it too.
    # Each goal restarts Nav2, and only our planner goes back through gaps that have narrowed.
    if "global_planner" not in parameters:
        mission.update(goal_repeat_period=0.0, retrace=False, use_nav2=True)
        mission.setdefault("home_tolerance", 0.3)  # Nav2 stops 0.25 m from a goal.
    if not mapper:
        mission.setdefault("map_wait", 12.0)  # slam_toolbox sends a map every 5 s.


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
