"""The whole robot: all that `explore` and `navigate` start, in one process or in one each."""

from functools import partial

import numpy as np

from benchmarks.harness import python_peer
from benchmarks.jobs.nodes import private_graph
from benchmarks.robot.survey import surveyed
from wayfield.bringup.use import shipped_parameters
from wayfield.costmap import InflationSettings, inflate
from wayfield.formats import save_map
from wayfield.formats.outputs.session import write_session
from wayfield.grid import Grid
from wayfield.sim import generate_building


def open_floor_near(building: Grid, x: float, y: float) -> list[float]:
    floor = inflate(building, InflationSettings.for_robot(0.2)).cells == 0
    places = building.centres(np.argwhere(floor)[:, ::-1])
    return places[np.hypot(*(places - (x, y)).T).argmin()].tolist()


def robot(use: str, side: float, *, together=True, mapped=0.0, pose_source="topic") -> dict:
    """In a square building. With a share `mapped`, SLAM goes on from the edge of that session."""
    building, nodes = generate_building(0, (side, side)), shipped_parameters(use, sim=True)
    simulator, start, goal = nodes.pop("simulator"), [0.0, 0.0], None
    if pose_source == "tf":
        python_peer("tf2_ros", "TF2")
    for name in nodes.keys() - {"mrpt_map_server"}:
        nodes[name]["pose_source"] = pose_source
    with private_graph() as graph:
        from benchmarks.robot.drive import drive

        save_map(building, world := str(graph.folder / "building.yaml"))
        if mapped:
            nodes["bayesian_mapper"]["session_path"] = path = str(graph.folder / "old.session")
            write_session(surveyed(building, mapped * side), path)
            start = open_floor_near(building, mapped * side - 3, 3)
        if use == "navigate":
            nodes["mrpt_map_server"]["map_file"] = world
            nodes["lidar_localizer"].update(pose_file="", initial_pose=[*start, 0.0])
            goal = open_floor_near(building, side, side)
        simulator.update(world=world, start=start)
        return drive(graph, nodes, simulator, goal, together=together)


JOBS = {
    "explore": partial(robot, "explore", 20),
    "explore-large": partial(robot, "explore", 100, mapped=0.9),
    "explore-apart": partial(robot, "explore", 20, together=False),
    "explore-tf2": partial(robot, "explore", 20, pose_source="tf"),
    "explore-apart-tf2": partial(robot, "explore", 20, together=False, pose_source="tf"),
    "navigate": partial(robot, "navigate", 20),
    "navigate-large": partial(robot, "navigate", 100),
    "navigate-apart": partial(robot, "navigate", 20, together=False),
    "navigate-tf2": partial(robot, "navigate", 20, pose_source="tf"),
    "navigate-apart-tf2": partial(robot, "navigate", 20, together=False, pose_source="tf"),
}
