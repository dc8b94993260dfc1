"""With a depth camera and no lidar: go to an object past a stair well, and explore its room."""

import math
from types import SimpleNamespace

import numpy as np

from wayfield.bringup.package_files import config_file
from wayfield.bringup.resolver import resolve_files
from wayfield.bringup.use import shipped_parameters
from wayfield.errors import InputError
from wayfield.exploration import Mission
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.grid import FREE
from wayfield.sim.depth_robot import DepthRobot, DepthRobotSettings
from wayfield.sim.profiles import PROFILES
from wayfield.sim.room import CLASS_NAMES, Room, generate_room

# The robot has reached an object if its centre is within these metres of it, and it faces the
# object's middle to within these radians.
NEAR, FACING = 1.0, 0.35


def shipped_settings(*, explores: bool = False) -> DepthRobotSettings:
    """Those of `semantic.launch.py sim:=true`, with the lag and the drift of a TurtleBot."""
    files = [config_file(f"semantic{part}.yaml") for part in ("", "_explore", "_sim")]
    nodes = (
        resolve_files(files).parameters if explores else shipped_parameters("semantic", sim=True)
    )
    nodes["simulator"] |= PROFILES["turtlebot"]
    return DepthRobotSettings.of(nodes)


def noting(warnings: list) -> SimpleNamespace:
    def note(_, text) -> None:
        warnings.append(text)

    return SimpleNamespace(warn=note, dropped=note)


def safety(robot: DepthRobot) -> dict:
    """A robot whose rim reaches the stair well has fallen."""
    body, wells = robot.simulation.robot, Room((), robot.camera.room.wells)
    edge = float(wells.distance(np.array(robot.trajectory)[:, :2]).min()) - body.radius
    # The floor plan stops the rim up to a cell short of the edge.
    return {"contacts": body.contacts, "fell": edge < 0.04, "edge_m": edge}


def stands_before(room: Room, name: str, pose) -> tuple[float, float]:
    """How far the pose is from the nearest piece of a class, and how far it looks past it."""
    parts = [box for box in room.boxes if box.label == CLASS_NAMES.index(name) + 1]
    nearest = min(parts, key=lambda box: Room((box,)).distance(pose[:2]))
    piece = [box for box in parts if Room((box,)).distance(nearest.low[:2]) < 0.8]
    corners = np.array([end[:2] for box in piece for end in (box.low, box.high)])
    x, y = (corners.min(axis=0) + corners.max(axis=0)) / 2 - pose[:2]
    return float(Room((nearest,)).distance(pose[:2])), abs(wrap_angle(math.atan2(y, x) - pose.yaw))


def outcome(seed: int, settings: DepthRobotSettings | None = None) -> dict:
    """One turn on the spot, and then the trip. It is scored in the true world."""
    room, name, warnings = generate_room(seed), CLASS_NAMES[seed % len(CLASS_NAMES)], []
    robot = DepthRobot(room, settings or shipped_settings(), noting(warnings), seed)
    robot.look_round()
    set_out, body = robot.simulation.time, robot.simulation.robot
    try:
        status = robot.go_to(name)[1].status
    except InputError as error:
        status = str(error)
    metres, radians = stands_before(room, name, body.pose)
    return {
        "seed": seed,
        "status": status,
        "reached": status == "arrived" and metres <= NEAR and radians <= FACING,
        **safety(robot),
        "object_m": metres,
        "facing_rad": radians,
        "duration_s": robot.simulation.time - set_out,
        "warnings": len(warnings),
    }


def exploration(seed: int) -> dict:
    """With no turn at the start. `coverage` is the share of the reachable floor that is free."""
    settings = shipped_settings(explores=True)
    robot = DepthRobot(generate_room(seed), settings, noting([]), seed)
    robot.explore(mission := Mission(settings.mission), time_limit=600)
    body = robot.simulation.robot
    floor = body.world.reachable_floor(Pose2D(), body.radius)
    return {
        "home": mission.complete and body.pose.distance_to(Pose2D()) < 0.5,
        "coverage": float(np.mean(robot.map.grid().values_at(floor) == FREE)),
        **safety(robot),
    }


def summary(outcomes: list[dict]) -> dict:
    def column(name: str) -> list:
        return [run[name] for run in outcomes]

    return {
        "rooms": len(outcomes),
        **{name: sum(column(name)) for name in ("reached", "contacts", "fell", "warnings")},
        "least_edge_m": min(column("edge_m")),
        "farthest_object_m": max(column("object_m")),
        "worst_facing_rad": max(column("facing_rad")),
        "median_s": float(np.median(column("duration_s"))),
        "longest_s": max(column("duration_s")),
        "failed_seeds": [run["seed"] for run in outcomes if not run["reached"]],
    }
