"""Let a simulated robot drive to a goal, on a saved map or with none."""

import argparse
import math
from collections.abc import Generator
from dataclasses import replace

from wayfield.bringup.resolver import settings_from_nodes
from wayfield.cli.simulated_run import (
    add_run_arguments,
    check_run,
    record_run,
    set_scene,
    simulation_of,
)
from wayfield.cli.terminal import Summary, add_options, with_options
from wayfield.control import FollowerSettings
from wayfield.errors import FileError, InputError, SettingsError
from wayfield.formats import load_map
from wayfield.geometry import Pose2D
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.localization import Localizer
from wayfield.planning.journey import Report
from wayfield.sim.navigation import TripRecord, go_on_map, go_unmapped, trip_parameters
from wayfield.sim.scene import SceneSettings
from wayfield.sim.stack import Snapshot, StackSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, "The map file of the true world (default: MAP, or a building)")
    parser.add_argument("--map", help="The map that the robot knows (default: none)")
    parser.add_argument(
        "--start",
        type=float,
        nargs=3,
        required=True,
        metavar=("X", "Y", "YAW"),
        help="Where it starts, which its localiser gets as a hint",
    )
    parser.add_argument(
        "--goal",
        type=float,
        nargs="+",
        required=True,
        metavar="X Y [YAW]",
        help="Without a yaw, it ends facing away from the start",
    )
    add_options(parser, FollowerSettings(), "max_speed")


def run(args: argparse.Namespace) -> Summary:
    scene = with_options(SceneSettings(), args)
    scene, goal = replace(scene, world=scene.world or args.map or ""), _goal(args.goal, args.start)
    check_run(args, scene.world, args.map)
    facts = record_run(
        args,
        _snapshots(scene, goal, args),
        lambda first: TripRecord(first, goal, has_map=bool(args.map)),
    )
    outcome = ": ".join(filter(None, (facts["status"], facts["reason"])))
    text = (
        f"{'Arrived' if facts['arrived'] else f'Did not arrive ({outcome})'} after "
        f"{facts['distance_m']:.1f} m and {facts['duration_s']:.0f} s, "
        f"{facts['goal_error_m']:.2f} m from the goal, with {facts['contacts']} contacts.\n"
        f"See go.png and go.gif in {args.output}"
    )
    return Summary(text, facts, succeeded=facts["arrived"])


def _goal(values: list[float], start: list[float]) -> Pose2D:
    if len(values) not in (2, 3) or not all(abs(value) <= MAX_COORDINATE for value in values):
        raise SettingsError("--goal takes two or three finite numbers: X Y [YAW]")
    x, y, *yaw = values
    return Pose2D(x, y, yaw[0] if yaw else math.atan2(y - start[1], x - start[0]))


def _snapshots(
    scene: SceneSettings, goal: Pose2D, args: argparse.Namespace
) -> Generator[Snapshot[Report], None, None]:
    grid, speed = args.map and load_map(args.map), with_options(FollowerSettings(), args).max_speed
    nodes = trip_parameters(
        has_map=bool(grid), radius=scene.robot_radius, max_speed=speed, ideal=args.ideal
    )
    set_scene(nodes, scene, args)
    try:
        localizer = Localizer(grid) if "lidar_localizer" in nodes else None
    except InputError as error:
        raise FileError(args.map, str(error)) from None
    if not args.no_ros:
        from wayfield.ros import simulated_runs

        if grid:
            nodes["mrpt_map_server"]["map_file"] = args.map
        if localizer:
            nodes["lidar_localizer"]["initial_pose"] = scene.start
        yield from simulated_runs.go(nodes, goal, grid or None)
        return
    simulation, settings = simulation_of(nodes, scene), settings_from_nodes(StackSettings(), nodes)
    if localizer:
        localizer.hint(Pose2D(*scene.start))
    if grid:
        yield from go_on_map(simulation, settings, goal, grid, localizer)
    else:
        yield from go_unmapped(simulation, settings, goal)
