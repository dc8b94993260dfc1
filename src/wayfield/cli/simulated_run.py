"""What `explore` and `go` share: their options, the run itself, and the files that it leaves."""

import argparse
import json
import time
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from wayfield.bringup.resolver import Parameters
from wayfield.cli.terminal import add_options, progress, with_options
from wayfield.errors import SettingsError
from wayfield.formats import check_map_path, save_map
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import expanded
from wayfield.formats.maps.saving import image_for, image_of
from wayfield.render.overlay import Viewport
from wayfield.render.runs import draw_frame, write_animation
from wayfield.ros.runtime.main import require_ros, stop_on_signal
from wayfield.settings import flatten
from wayfield.sim.profiles import SimulationSettings, profile
from wayfield.sim.record import Record
from wayfield.sim.scene import SceneSettings, place_robot
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import Snapshot, Task


def add_run_arguments(parser: argparse.ArgumentParser, world_help: str) -> None:
    parser.add_argument("world", nargs="?", metavar="WORLD", help=world_help)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="The folder for the results"
    )
    add_options(parser, SceneSettings(), "robot_radius", "seed")
    parser.add_argument(
        "--ideal",
        action="store_true",
        help="A robot with no drift, lag or lidar faults, whose odometry is trusted",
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


def check_run(args: argparse.Namespace, *inputs: str) -> None:
    """`inputs` are the map files that the results must not replace."""
    if not args.time_limit > 0:
        raise SettingsError(f"--time-limit must be above 0, not {args.time_limit}")
    check_map_path(path := args.output / "map.yaml")
    target = expanded(path)
    for source in map(expanded, filter(None, inputs)):
        if target.resolve() == source.resolve() or image_for(target).resolve() == image_of(source):
            raise SettingsError(f"{path} would replace the world itself: choose another --output")
    if not args.no_ros:
        require_ros(", or add --no-ros")


def set_scene(nodes: Parameters, scene: SceneSettings, args: argparse.Namespace) -> None:
    nodes["simulator"] |= {name: value for name, _, value in flatten(scene)}
    nodes["simulator"]["people"] = with_options(SimulationSettings(), args).people


def simulation_of(nodes: Parameters, scene: SceneSettings) -> Simulation:
    faults = profile(nodes["simulator"]["profile"], {"people": nodes["simulator"]["people"]})
    return Simulation(place_robot(scene), faults, scene.seed)


def record_run(
    args: argparse.Namespace,
    snapshots: Generator[Snapshot[Task], None, None],
    begin: Callable[[Snapshot[Task]], Record[Task]],
) -> dict[str, Any]:
    """Run to the end, write the results, and return the report."""
    started, folder = time.monotonic(), args.output
    with stop_on_signal() as stop, closing(snapshots):
        record = begin(next(snapshots))
        # Before the long part, find out whether the results can be written.
        _write_report(record.report(), folder)
        with progress(args.command, " simulated s") as bar:
            bar.bar_format = "{desc} [{elapsed}]"
            while not (record.finished or record.last.time >= args.time_limit or stop()):
                record.add(next(snapshots))
                bar.set_description_str(record.frames[-1].caption, refresh=False)
                bar.update(int(record.last.time) - bar.n)
    facts = record.report() | {"wall_time_s": round(time.monotonic() - started, 1)}
    _write_report(facts, folder)
    _write_results(record, folder, args.command)
    return facts


def _write_report(facts: dict[str, Any], folder: Path) -> None:
    with atomic_write(folder / "report.json") as stream:
        stream.write(json.dumps(facts, indent=2).encode() + b"\n")


def _write_results(record: Record[Any], folder: Path, name: str) -> None:
    last, rows, radius = record.frame(), np.array(record.trajectory), record.last.robot.radius
    save_map(last.grid, folder / "map.yaml")
    with atomic_write(folder / "trajectory.csv") as stream:
        np.savetxt(stream, rows, fmt="%.4f", delimiter=",", header="t,x,y,yaw", comments="")
    both = np.column_stack((rows[:, 1:], record.believed))
    with atomic_write(folder / f"{name}.png") as stream:
        draw_frame(last, both, radius, Viewport(last.grid, 1400)).save(stream, "PNG")
    with atomic_write(folder / f"{name}.gif") as stream:
        write_animation([*record.frames, last], both, radius, stream)
