"""Let a simulated robot explore a building and drive home."""

import argparse
from collections.abc import Generator

from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.cli.simulated_run import (
    add_run_arguments,
    check_run,
    record_run,
    set_scene,
    simulation_of,
)
from wayfield.cli.terminal import Summary, with_options
from wayfield.exploration import Mission
from wayfield.sim.exploration import ExplorationRecord, explore
from wayfield.sim.scene import SceneSettings
from wayfield.sim.stack import Snapshot, StackSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, "A map file (default: a generated building)")
    parser.add_argument(
        "--start", type=float, nargs=2, metavar=("X", "Y"), help="In m (default: an open spot)"
    )


def run(args: argparse.Namespace) -> Summary:
    scene = with_options(SceneSettings(), args)
    check_run(args, scene.world)
    facts = record_run(args, _snapshots(scene, args), ExplorationRecord)
    ending = "Came home" if facts["complete"] else "Stopped before the end"
    text = (
        f"{ending} after {facts['distance_m']:.0f} m and {facts['duration_s']:.0f} s "
        f"({facts['wall_time_s']:.0f} s of real time), {facts['home_error_m']:.2f} m from the "
        f"start, with {facts['contacts']} contacts.\n"
        f"The mission says {facts['outcome']}: {facts['reason']}.\n"
        f"Mapped {100 * facts['coverage']:.1f}% of {facts['reachable_floor_m2']:.0f} m² of "
        f"reachable floor.\nSee explore.png, explore.gif and map.yaml in {args.output}"
    )
    return Summary(text, facts, succeeded=facts["complete"])


def _snapshots(
    scene: SceneSettings, args: argparse.Namespace
) -> Generator[Snapshot[Mission], None, None]:
    nodes = shipped_parameters("explore", sim=True, robot_radius=scene.robot_radius)
    set_scene(nodes, scene, args)
    if args.ideal:
        nodes["simulator"]["profile"] = "ideal"
        nodes["bayesian_mapper"] |= {"slam": False, "frame_id": "odom"}
    if args.no_ros:
        yield from explore(simulation_of(nodes, scene), settings_from_nodes(StackSettings(), nodes))
    else:
        from wayfield.ros import simulated_runs

        yield from simulated_runs.explore(nodes)
