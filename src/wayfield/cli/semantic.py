"""Build a map of obstacles, floor and objects from a bag of depth images, or a simulated spin."""

import argparse
import json
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np

from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, SettingsError
from wayfield.formats import save_map
from wayfield.formats.io.atomic import atomic_write, check_writable
from wayfield.formats.outputs.map_steps import StepRecorder, StepSettings
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.depth_bags import DepthBag, DepthBagSettings
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED
from wayfield.semantic import SemanticMap, View, find_objects
from wayfield.semantic.fuser import Fuser, FuserSettings
from wayfield.semantic.mounting import CameraSettings
from wayfield.settings import Settings, flatten, section, setting
from wayfield.sim.depth_camera import DepthCamera, spin
from wayfield.sim.room import CLASS_NAMES, furnished_room

OBJECTS_VERSION = 1
_LISTED_OBJECTS = 20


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
    add_options(parser, DEFAULTS, *(name for name, _, _ in flatten(DEFAULTS)))


def run(args: argparse.Namespace) -> Summary:
    options, notes = with_options(DEFAULTS, args), _Warnings()
    recorder = StepRecorder(args.output, options.steps, "odom")
    check_writable(recorder.folder / "map.yaml")

    def record(semantic_map: SemanticMap) -> None:
        if not recorder.record(semantic_map):
            notes.warn("steps", f"only the first {recorder.steps} steps are kept: see --max-steps")

    if args.recording is None:
        semantic_map = _spin(options, notes, record)
    else:
        semantic_map = _read_bag(args.recording, options, notes, recorder, record)
    return _finish(semantic_map, args.recording or "a simulated room", recorder, notes.lines())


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
    semantic_map: SemanticMap, source: str, recorder: StepRecorder, warnings: list[str]
) -> Summary:
    from wayfield.render.semantic import semantic_image

    folder, grid, objects = recorder.folder, semantic_map.grid(), find_objects(semantic_map)
    listed = [asdict(found) for found in objects]
    save_map(grid, folder / "map.yaml")
    with atomic_write(folder / "semantic.png") as stream:
        semantic_image(semantic_map).save(stream, "PNG")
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
        f"wrote {recorder.steps} steps, map.yaml, semantic.png and objects.json to {folder}",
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
