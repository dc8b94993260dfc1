"""Build a 3D map from a sonar's bag or log, or from a simulated survey of a wreck."""

import argparse
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from wayfield.bringup.package_files import config_file
from wayfield.bringup.resolver import settings_from_files
from wayfield.bringup.use import shipped_parameters
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, InputError, SettingsError, WayfieldError
from wayfield.formats.io.atomic import atomic_write, check_writable
from wayfield.formats.messages.sonar import INPUTS
from wayfield.formats.outputs.voxel_maps import VoxelSource, check_save_path, opened_disk_map
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.sonar_bags import FIXED_FRAME, BagPings, Posed, SonarBagSettings
from wayfield.formats.sonar_logs.reading import is_sonar_log, read_sonar_log
from wayfield.geometry import Transform
from wayfield.render.pings import DrawnPing, ping_image
from wayfield.render.voxels import voxel_image
from wayfield.settings import Settings, flatten, section, setting, updated
from wayfield.sim.seabed import Seabed
from wayfield.sim.sonar import Sonar, SonarSettings
from wayfield.sim.survey import MOUNT, Survey, score
from wayfield.voxels import MapperBackend, describe_disk_map
from wayfield.voxels.blocks import TooManyVoxelsError
from wayfield.voxels.detection import detect
from wayfield.voxels.mapping import SonarMapSettings
from wayfield.voxels.measurements import Ping
from wayfield.voxels.reading import holds_tiles
from wayfield.voxels.view import ViewSettings

# Metres between simulated pings: 1 m/s at 5 Hz.
PING_SPACING = 0.2
# The node's parameters that mean nothing to the command.
NODE_ONLY = (
    *(name for name, _, _ in flatten(ViewSettings())),
    *("reliable_images", "publish_rate", "flush_period", "save_path"),
)
_PINGS_A_FLUSH = 100
# As in the simulator node.
_SURVEY_FRAME = "odom"
# A Ping360's beams in one turn.
_SWEEP = 400
# The resolution that is not coarsened further, in metres.
_COARSEST = 0.8

Pings = Iterable[Posed | WayfieldError]


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """The node's parameters for the map, and the command's own."""

    map: SonarMapSettings = section(SonarMapSettings)
    bag: SonarBagSettings = section(SonarBagSettings)
    input: str = setting("Image", "The type to prefer in a bag", choices=tuple(INPUTS))
    format: str = setting("ply", "The point cloud's format", choices=("ply", "pcd"))
    octomap: bool = setting(False, "Also write map.bt for OctoMap, which has the free space too")
    seed: int = setting(0, "Chooses the simulated seabed and its speckle", at_least=0)
    ideal: bool = setting(False, "Simulate a sonar with no fall-off, ringing or uneven gain")
    pings: int = setting(0, "Stop after this many pings; 0 for all", at_least=0)
    draw_ping: int = setting(
        0,
        "Draw this ping, counted from 1, with its detections; by default the first, and only "
        "where there are no poses",
        at_least=0,
    )


@dataclass(frozen=True)
class Recording:
    """`pings` starts from the first at each call. `count` is None where it is not known."""

    pings: Callable[[], Pings]
    count: int | None
    frame: str
    path: str | None = None
    truth: Seabed | None = None


@dataclass
class Tally:
    """What became of a recording's pings, and the ones to draw."""

    used: int = 0
    dropped: int = 0
    too_large: int = 0
    cause: str | None = None
    assumed_range: bool = False
    drawn: list[tuple[Ping, Transform]] = field(default_factory=list)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        nargs="?",
        help="a bag, an ARIS file, an Oculus log, a Ping360 table, or a disk map to export; "
        "without one, a simulated survey",
    )
    parser.add_argument(
        "-o", "--output", default="out/sonar", metavar="DIR", help="the folder (default: out/sonar)"
    )
    parser.add_argument(
        "--params-file",
        metavar="FILE",
        help="a parameter file to use in place of config/sonar.yaml",
    )
    add_options(
        parser,
        _configured(None),
        *("format", "octomap", "draw_ping"),
        *("map_path", "resolution", "min_range", "range_start", "max_range"),
        *("horizontal_fov", "vertical_aperture", "detector", "cfar_window", "cfar_margin"),
        *("cfar_deviations", "cfar_depth", "hit_window", "intensity_threshold"),
        "occupied_threshold",
        *(name for name, _, _ in flatten(SonarBagSettings())),
        *("seed", "ideal", "pings"),
    )


def run(args: argparse.Namespace) -> Summary:
    path, options = args.input, _options(args)
    settings, output = options.map, Path(args.output, f"map.{options.format}")
    check_save_path(output)
    check_writable(output)
    if options.octomap:
        check_save_path(output.with_suffix(".bt"))
    # A resolution that the user chose, or that a disk map is tied to, is kept.
    may_coarsen = not (args.resolution or args.params_file or args.map_path)
    if path is None:
        return _map(_survey(options), options, output, may_coarsen=False)
    with opened_disk_map(path) as file:
        if file:
            stored, threshold = describe_disk_map(file), settings.rule.occupied_threshold
            voxels = VoxelSource.on_disk(file, stored["resolution"], threshold)
            return _export(voxels, options, output, {"frame_id": stored["frame_id"]}, [])
    if is_sonar_log(path):
        pose = Transform.from_euler(*options.bag.sensor_mount)

        def logged() -> Pings:
            return (Posed(p, pose) if isinstance(p, Ping) else p for p in read_sonar_log(path))

        return _map(Recording(logged, None, FIXED_FRAME, path), options, output, may_coarsen)
    with Bag(path) as bag:
        pings = BagPings(bag, options.bag, options.input)
        recording = Recording(pings.__iter__, len(pings), pings.frame, path)
        return _map(recording, options, output, may_coarsen)


def _configured(path: str | None) -> Options:
    file = config_file("sonar.yaml") if path is None else path
    return settings_from_files(Options(), "sonar_voxel_mapper", [file], NODE_ONLY)


def _options(args: argparse.Namespace) -> Options:
    # The argument `input` is a path, and not the parameter of that name.
    given = vars(args) | {"input": None}
    if args.intensity_threshold is not None and args.detector is None:
        given["detector"] = "threshold"
    # Only --map-path chooses the disk, so a robot's parameter file never opens the robot's map.
    given["backend"] = "disk" if args.map_path else "ram"
    return with_options(_configured(args.params_file), argparse.Namespace(**given))


def _survey(options: Options) -> Recording:
    settings, beams = options.map, options.map.beams
    if settings.backend == "disk" and holds_tiles(settings.map_path):
        raise FileError(
            settings.map_path,
            "it already holds a map, which a simulated survey would spoil; "
            f"to export it, run: wayfield sonar {shlex.quote(settings.map_path)}",
        )
    if beams.bearings or beams.range_start:
        raise SettingsError(
            "the simulated sonar's beams are evenly spaced and start at 0: "
            "leave bearings and range_start unset"
        )
    faults = {} if options.ideal else shipped_parameters("sonar", sim=True)["simulator"]
    device = replace(
        updated(SonarSettings(), {k.removeprefix("sonar."): v for k, v in faults.items()}),
        max_range=beams.max_range,
        horizontal_fov=beams.horizontal_fov,
        vertical_aperture=beams.vertical_aperture,
    )
    seabed, survey = Seabed(options.seed), Survey()
    poses = [survey.pose(mark) @ MOUNT for mark in np.arange(0, survey.length, PING_SPACING)]

    def pings() -> Pings:
        sonar = Sonar(seabed, device, options.seed)
        return (Posed(Ping(sonar.ping(pose)).or_range(device.max_range), pose) for pose in poses)

    return Recording(pings, len(poses), _SURVEY_FRAME, truth=seabed)


def _map(recording: Recording, options: Options, output: Path, may_coarsen: bool) -> Summary:
    settings, notes = options.map, []
    resumed = settings.backend == "disk" and holds_tiles(settings.map_path)
    while True:
        with settings.open(recording.frame) as backend:
            tally, resolution = _insert(backend, recording, options), backend.get_resolution()
            if may_coarsen and tally.too_large > tally.used and resolution < _COARSEST:
                settings = updated(settings, {"resolution": 2 * resolution})
                notes = [f"the pings reach too far for finer voxels than {2 * resolution:g} m"]
                continue
            if not tally.used:
                cause = f"no ping can be used: {tally.cause or 'it holds none'}"
                raise FileError(recording.path, cause) if recording.path else InputError(cause)
            facts = {"pings": tally.used, "dropped": tally.dropped, "dropped_because": tally.cause}
            about = {"frame_id": recording.frame, "fixed_pose": recording.frame == FIXED_FRAME}
            about |= {"resumed": resumed, "detector": settings.beams.detector}
            notes += _notes(facts | about, tally, options)
            voxels = VoxelSource.of(backend)
            if recording.truth:
                rows = np.concatenate([np.empty((0, 4)), *voxels.occupied()])
                scores = score(recording.truth, rows, 2 * resolution)
                about |= scores
                notes.append(
                    "within two voxels of the truth: precision {precision:.1%}, "
                    "recall {recall:.1%}, on the wreck {wreck_recall:.1%}".format(**scores)
                )
            if tally.drawn:
                about["ping_picture"] = str(_draw(tally, voxels, options, output))
            return _export(voxels, options, output, facts | about, notes)


def _insert(backend: MapperBackend, recording: Recording, options: Options) -> Tally:
    tally, count = Tally(), min(filter(None, (options.pings, recording.count)), default=None)
    first_drawn = options.draw_ping or int(recording.frame == FIXED_FRAME)
    with progress("mapping", "ping", count) as bar:
        for number, item in enumerate(islice(recording.pings(), count), start=1):
            try:
                if isinstance(item, WayfieldError):
                    tally.dropped, tally.cause = tally.dropped + 1, tally.cause or str(item)
                    continue
                item.measurement.insert(backend, item.pose, options.map.beams)
            except InputError as error:
                tally.dropped, tally.cause = tally.dropped + 1, tally.cause or str(error)
                tally.too_large += isinstance(error, TooManyVoxelsError)
                continue
            finally:
                bar.update()
            tally.used += 1
            if isinstance(ping := item.measurement, Ping):
                tally.assumed_range |= "max_range" not in ping.geometry
                # A scanning sonar's picture takes a turn of its single beams.
                most = _SWEEP if ping.image.shape[1] == 1 else 1
                if 0 < first_drawn <= number and len(tally.drawn) < most:
                    tally.drawn.append((ping, item.pose))
            if tally.used % _PINGS_A_FLUSH == 0:
                backend.prune(recent_only=True)
                backend.flush()
    backend.prune(recent_only=True)
    backend.flush()
    return tally


def _notes(facts: dict[str, Any], tally: Tally, options: Options) -> Iterable[str]:
    if facts["resumed"]:
        yield "resumed the disk map: these voxels include what it held before"
    if facts["fixed_pose"]:
        yield "the recording has no poses, so it is mapped from one fixed pose"
    if tally.assumed_range:
        reach = options.map.beams.max_range
        yield f"the recording does not state its range, so it is {reach:g} m by --max-range"
    if tally.dropped:
        yield f"dropped {tally.dropped:,} pings: {tally.cause}"
    if options.draw_ping and not tally.drawn:
        yield f"nothing is drawn, since no ping from number {options.draw_ping:,} on was mapped"


def _draw(tally: Tally, voxels: VoxelSource, options: Options, output: Path) -> Path:
    threshold, path, pings = options.map.rule.intensity_threshold, output.with_name("ping.png"), []
    for ping, _ in tally.drawn:
        beams = ping.settings(options.map.beams)
        pings.append(DrawnPing(detect(ping.image, beams, None, threshold), beams))
    count = sum(int(ping.echoes.hits.sum()) for ping in pings)
    title = f"{count:,} detections by {options.map.beams.detector}"
    picture = ping_image(pings, tally.drawn[0][1], voxels.occupied(), voxels.resolution, title)
    with atomic_write(path) as stream:
        picture.save(stream, "PNG")
    return path


def _export(
    voxels: VoxelSource, options: Options, output: Path, facts: dict[str, Any], notes: list[str]
) -> Summary:
    count, picture = voxels.save(output), output.with_suffix(".png")
    title = f"{count:,} voxels of {voxels.resolution:g} m"
    with atomic_write(picture) as stream:
        voxel_image(voxels.occupied, voxels.resolution, title).save(stream, "PNG")
    if options.octomap:
        facts = facts | {"octomap": str(output.with_suffix(".bt"))}
        voxels.save(facts["octomap"])
    source = f" from {facts['pings']:,} pings" if "pings" in facts else ""
    frame = f", in the frame {facts['frame_id']!r}" if facts["frame_id"] else ""
    files = ", ".join(filter(None, (str(output), facts.get("octomap"), facts.get("ping_picture"))))
    written = {"cloud": str(output), "picture": str(picture)}
    return Summary(
        "\n".join([title + source + frame, *notes, f"wrote {files} and {picture}"]),
        facts | {"voxels": count, "resolution": voxels.resolution} | written,
    )
