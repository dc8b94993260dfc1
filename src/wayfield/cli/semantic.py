"""Build a map of obstacles, floor and objects from a bag of depth images, or a simulated spin."""

import argparse
import json
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from wayfield.bringup.resolver import settings_from_files
from wayfield.bringup.use import shipped_parameters
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, SettingsError
from wayfield.formats import save_map
from wayfield.formats.io.atomic import atomic_write, check_writable
from wayfield.formats.outputs.map_steps import StepRecorder, StepSettings
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.depth_bags import DepthBag, DepthBagSettings
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED
from wayfield.planning.journey import ARRIVED
from wayfield.semantic import SemanticMap, View, find_objects
from wayfield.semantic.fuser import Fuser, FuserSettings
from wayfield.semantic.mounting import CameraSettings
from wayfield.settings import Settings, flatten, section, setting
from wayfield.sim.depth_camera import DepthCamera, spin
from wayfield.sim.depth_robot import DepthRobot, DepthRobotSettings
from wayfield.sim.room import CLASS_NAMES, furnished_room, generate_room

OBJECTS_VERSION = 1
_LISTED_OBJECTS = 20
# The node's parameters that mean nothing to the command.
NODE_ONLY = ("reliable_images", "publish_rate", "output_dir", "save_path")


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """The options of `wayfield semantic`."""

    mapping: FuserSettings = section(FuserSettings)
    steps: StepSettings = section(StepSettings)
    seed: int = setting(0, "Chooses the simulated room and its noise", at_least=0)
    bag: DepthBagSettings = section(DepthBagSettings)
    camera: CameraSettings = section(CameraSettings)


# A bag holds many images a second, and each view of the spin turns by more than this.
DEFAULTS = Options(mapping=FuserSettings(step_distance=0.5, step_angle=0.5))


class _Warnings:
    """The first warning on each subject, and how much of each input was dropped."""

    def __init__(self) -> None:
        self.warnings: dict[str, str] = {}
        self.drops: Counter[str] = Counter()
        self.causes: dict[str, str] = {}

    def warn(self, subject: str, message: str) -> None:
        self.warnings.setdefault(subject, message)

    def dropped(self, what: str, cause: object) -> None:
        self.drops[what] += 1
        self.causes.setdefault(what, str(cause))

    def lines(self) -> list[str]:
        drops = (f"dropped {n} of {what}: {self.causes[what]}" for what, n in self.drops.items())
        return [*self.warnings.values(), *drops]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", metavar="BAG", help="without one, 12 views of a simulated room"
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--go-to",
        metavar="CLASS",
        help="drive the robot of semantic.launch.py to such an object, in a room with a stair well",
    )
    parser.add_argument(
        "--params-file", metavar="FILE", help="the node's parameters, such as config/semantic.yaml"
    )
    add_options(parser, DEFAULTS, *(name for name, _, _ in flatten(DEFAULTS)))


def run(args: argparse.Namespace) -> Summary:
    options, notes = with_options(_configured(args), args), _Warnings()
    recorder = StepRecorder(args.output, options.steps, "odom")
    check_writable(recorder.folder / "map.yaml")

    def record(semantic_map: SemanticMap) -> None:
        if not recorder.record(semantic_map):
            notes.warn("steps", f"only the first {recorder.steps} steps are kept: see --max-steps")

    if args.go_to is not None:
        return _go_to(args, options, notes, recorder, record)
    if args.recording is None:
        semantic_map = _spin(options, notes, record)
    else:
        semantic_map = _read_bag(args.recording, options, notes, recorder, record)
    return _finish(semantic_map, args.recording or "a simulated room", recorder, notes.lines())


def _configured(args: argparse.Namespace) -> Options:
    """A simulation takes a file's mapping alone, since it has its own camera and frames."""
    if args.go_to is not None:
        return replace(DEFAULTS, mapping=_shipped_robot(args).fuser)
    if args.params_file is None:
        return DEFAULTS
    options = settings_from_files(DEFAULTS, "semantic_depth_fuser", [args.params_file], NODE_ONLY)
    return options if args.recording else replace(options, bag=DEFAULTS.bag, camera=DEFAULTS.camera)


def _shipped_robot(args: argparse.Namespace) -> DepthRobotSettings:
    files = {"params_file": args.params_file} if args.params_file else {}
    return DepthRobotSettings.of(shipped_parameters("semantic", sim=True, **files))


def _go_to(
    args: argparse.Namespace,
    options: Options,
    notes: _Warnings,
    recorder: StepRecorder,
    record: Callable[[SemanticMap], None],
) -> Summary:
    if args.recording or (options.bag, options.camera) != (DEFAULTS.bag, DEFAULTS.camera):
        raise SettingsError("--go-to drives a simulated robot, so it takes no BAG, nor its options")
    if not options.mapping.traversability:
        raise SettingsError("--go-to needs traversability, which gives the robot its scan")
    settings = replace(_shipped_robot(args), fuser=options.mapping)
    robot = DepthRobot(generate_room(options.seed), settings, notes, options.seed, record)
    robot.look_round()
    found, report = robot.go_to(args.go_to)
    robot.fuser.finish()
    title = f'"go to the {found.name}", past a stair well, with a depth camera'
    summary = _finish(
        robot.map, "a simulated room", recorder, notes.lines(), title, robot.odometry_trajectory
    )
    body = robot.simulation.robot
    text = (
        f"go to the {found.name}: {report}, after {body.distance:.1f} m; {body.contacts} contacts"
    )
    facts = summary.facts | {"status": report.status, "contacts": body.contacts}
    return Summary(f"{text}\n{summary.text}", facts, report.status == ARRIVED)


def _spin(options: Options, notes: _Warnings, record: Callable[[SemanticMap], None]) -> SemanticMap:
    if (options.bag, options.camera) != (DEFAULTS.bag, DEFAULTS.camera):
        raise SettingsError("options about topics, frames and the camera need a BAG")
    names = options.mapping.class_names or CLASS_NAMES
    if options.mapping.class_names and os.path.lexists(names[-1]):
        raise SettingsError(f"{names[-1]} was taken for a class: put the BAG before --class-names")
    fuser = Fuser(replace(options.mapping, class_names=names), notes, record)
    camera = DepthCamera(furnished_room(options.seed), seed=options.seed)
    for stamp, robot in enumerate(spin(Pose2D())):
        depth, labels = camera.capture(robot)
        fuser.add_view(View(depth, camera.camera, camera.pose(robot), robot, stamp), stamp)
        fuser.add_labels(stamp, labels, stamp)
    fuser.finish()
    assert fuser.map is not None
    return fuser.map


def _read_bag(
    path: str,
    options: Options,
    notes: _Warnings,
    recorder: StepRecorder,
    record: Callable[[SemanticMap], None],
) -> SemanticMap:
    with Bag(path) as bag:
        source = DepthBag(bag, options.bag, options.camera)

        def record_in_frame(semantic_map: SemanticMap) -> None:
            recorder.frame = source.poses.frame
            record(semantic_map)

        fuser = Fuser(options.mapping, notes, record_in_frame)
        with progress("fusing", " images", bag.count(source.depth)) as bar:
            for _ in source.feed(fuser):
                bar.update()
        fuser.finish()
    if fuser.map is None:
        cause = notes.causes.get(source.depth, "none could be read")
        raise FileError(path, f"no image on {source.depth} could be used: {cause}")
    return fuser.map


def _finish(
    semantic_map: SemanticMap,
    source: str,
    recorder: StepRecorder,
    warnings: list[str],
    title: str = "floor, obstacles and objects, from a depth camera",
    trajectory: Sequence[Pose2D] = (),
) -> Summary:
    from wayfield.render.semantic import semantic_image
    from wayfield.render.semantic_overview import overview_image

    folder, grid, objects = recorder.folder, semantic_map.grid(), find_objects(semantic_map)
    listed = [asdict(found) for found in objects]
    save_map(grid, folder / "map.yaml")
    with atomic_write(folder / "semantic.png") as stream:
        semantic_image(semantic_map).save(stream, "PNG")
    with atomic_write(folder / "overview.png") as stream:
        overview_image(semantic_map, objects, title, trajectory).save(stream, "PNG")
    with atomic_write(folder / "objects.json") as stream:
        document = {"version": OBJECTS_VERSION, "frame_id": recorder.frame, "objects": listed}
        stream.write(json.dumps(document, indent=2, ensure_ascii=False).encode() + b"\n")

    floor, solid = (int(np.count_nonzero(grid.cells == value)) for value in (FREE, OCCUPIED))
    lines = [
        f"fused {semantic_map.views} views of {source}: "
        f"{floor * grid.resolution**2:.1f} m² of floor, {solid:,} obstacle cells, "
        f"{len(objects)} objects",
        *(
            f"  {found.name:12} at ({found.centre[0]:.2f}, {found.centre[1]:.2f}), "
            f"{found.extent[0]:.2f} × {found.extent[1]:.2f} m, confidence {found.confidence:.2f}"
            for found in objects[:_LISTED_OBJECTS]
        ),
        *(["  … and more in objects.json"] if len(objects) > _LISTED_OBJECTS else []),
        *(f"warning: {warning}" for warning in warnings),
        f"wrote {recorder.steps} steps, map.yaml, semantic.png, overview.png and objects.json "
        f"to {folder}",
    ]
    facts = {
        "output": str(folder),
        "views": semantic_map.views,
        "steps": recorder.steps,
        "free_cells": floor,
        "obstacle_cells": solid,
        "objects": listed,
        "warnings": warnings,
    }
    return Summary("\n".join(lines), facts)
