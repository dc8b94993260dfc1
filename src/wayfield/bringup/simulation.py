"""Which robot a simulation gets."""

from typing import Any


def choose_profile(nodes: dict[str, dict[str, Any]]) -> None:
    """The realistic robot where SLAM or the localiser corrects its drift, and else the ideal one.

    A `profile` that the user gave stays. So does the ideal robot of one who placed its odometry in
    the world, or whose map is in `odom`.
    """
    simulator = nodes.get("simulator")
    if simulator is None or simulator.get("sensor", "lidar") != "lidar":
        return
    mapper, server = nodes.get("bayesian_mapper", {}), nodes.get("mrpt_map_server", {})
    maps = mapper.get("slam") is True and mapper.get("frame_id") != "odom"
    localises = "lidar_localizer" in nodes and server.get("frame_id") != "odom"
    if (maps or localises) and "odom_origin" not in simulator:
        simulator.setdefault("profile", "turtlebot")
