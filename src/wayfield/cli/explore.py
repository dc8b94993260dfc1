"""Let a simulated robot explore a building and drive home."""

import argparse
import json
import time
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import SettingsError
from wayfield.formats import check_map_path, save_map
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import expanded
from wayfield.formats.maps.saving import image_for, image_of
from wayfield.render.exploration import draw_frame, write_animation
from wayfield.render.overlay import Viewport
from wayfield.ros.runtime.main import require_ros, stop_on_signal
from wayfield.settings import flatten
from wayfield.sim.exploration import Snapshot, StackSettings, explore
from wayfield.sim.profiles import SimulationSettings, profile
from wayfield.sim.record import Record
from wayfield.sim.scene import SceneSettings, place_robot
from wayfield.sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "world", nargs="?", metavar="WORLD", help="A map file (default: a generated building)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="The folder for the results"
    )
    parser.add_argument(
        "--start", type=float, nargs=2, metavar=("X", "Y"), help="In m (default: an open spot)"
    )
    add_options(parser, SceneSettings(), "robot_radius", "seed")
    parser.add_argument(
        "--ideal",
        action="store_true",
        help="A robot with no drift, lag or lidar faults, which maps without SLAM",
    )
    add_options(parser, SimulationSettings(), "people")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=4 * 3600,
        metavar="S",
        help="Give up after this many simulated seconds (default: 4 hours)",
    )
    parser.add_argument(
        "--no-ros",
        action="store_true",
        help="Step the nodes' objects directly: repeatable and faster",
    )


def run(args: argparse.Namespace) -> Summary:
    scene = with_options(SceneSettings(), args)
    if not args.time_limit > 0:
        raise SettingsError(f"--time-limit must be above 0, not {args.time_limit}")
    _check_output(args.output / "map.yaml", scene.world)
    if not args.no_ros:
        require_ros(", or add --no-ros")
    started = time.monotonic()
    with stop_on_signal() as stop, closing(_snapshots(scene, args)) as snapshots:
        record = Record(next(snapshots))
        # Before the long part, find out whether the results can be written.
        _write_report(record, args.output)
        with progress("exploring", " simulated s") as bar:
            bar.bar_format = "{desc} [{elapsed}]"
            while not (record.last.finished or record.last.time >= args.time_limit or stop()):
                record.add(next(snapshots))
                bar.set_description_str(record.frames[-1].caption, refresh=False)
                bar.update(int(record.last.time) - bar.n)
    facts = _write_report(record, args.output, wall_time_s=round(time.monotonic() - started, 1))
    _write_results(record, args.output)
    ending = "Came home" if facts["complete"] else "Stopped before the end"
    text = (
        f"{ending} after {facts['distance_m']:.0f} m and {facts['duration_s']:.0f} s "
        f"({facts['wall_time_s']:.0f} s of real time), {facts['home_error_m']:.2f} m from the "
        f"start, with {facts['contacts']} contacts.\n"
        f"Mapped {100 * facts['coverage']:.1f}% of {facts['reachable_floor_m2']:.0f} m² of "
        f"reachable floor.\nSee explore.png, explore.gif and map.yaml in {args.output}"
    )
    return Summary(text, facts, succeeded=facts["complete"])


def _check_output(path: Path, world: str) -> None:
    check_map_path(path)
    if not world:
        return
    target, source = expanded(path), expanded(world)
    if target.resolve() == source.resolve() or image_for(target).resolve() == image_of(source):
        raise SettingsError(f"{path} would replace the world itself: choose another --output")


def _snapshots(scene: SceneSettings, args: argparse.Namespace) -> Generator[Snapshot, None, None]:
    nodes = shipped_parameters("explore", sim=True, robot_radius=scene.robot_radius)
    people = {"people": with_options(SimulationSettings(), args).people}
    if args.ideal:
        nodes["simulator"]["profile"] = "ideal"
        nodes["bayesian_mapper"] |= {"slam": False, "frame_id": "odom"}
    if args.no_ros:
        faults = profile(nodes["simulator"]["profile"], people)
        simulation = Simulation(place_robot(scene), faults, scene.seed)
        yield from explore(simulation, settings_from_nodes(StackSettings(), nodes))
    else:
        from wayfield.ros import exploration

        nodes["simulator"] |= {name: value for name, _, value in flatten(scene)} | people
        yield from exploration.explore(nodes)


def _write_report(record: Record, folder: Path, **more: float) -> dict[str, Any]:
    facts = record.report() | more
    with atomic_write(folder / "report.json") as stream:
        stream.write(json.dumps(facts, indent=2).encode() + b"\n")
    return facts


def _write_results(record: Record, folder: Path) -> None:
    last, rows, radius = record.frame(), np.array(record.trajectory), record.last.robot.radius
    save_map(last.grid, folder / "map.yaml")
    with atomic_write(folder / "trajectory.csv") as stream:
        np.savetxt(stream, rows, fmt="%.4f", delimiter=",", header="t,x,y,yaw", comments="")
    both = np.column_stack((rows[:, 1:], record.believed))
    with atomic_write(folder / "explore.png") as stream:
        draw_frame(last, both, radius, Viewport(last.grid, 1400)).save(stream, "PNG")
    with atomic_write(folder / "explore.gif") as stream:
        write_animation([*record.frames, last], both, radius, stream)
