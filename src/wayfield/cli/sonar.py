"""Build a 3D map from an imaging sonar's bag, or from a simulated survey of a wreck."""

import argparse
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.bringup.package_files import config_file
from wayfield.bringup.parameter_files import read_parameter_files
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, InputError, SettingsError, WayfieldError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.outputs.clouds import check_cloud_path, save_cloud
from wayfield.formats.recordings.bags import Bag
from wayfield.formats.recordings.sonar_bags import BagPings, Ping, SonarBagSettings
from wayfield.render.voxels import voxel_image
from wayfield.settings import Settings, flatten, section, setting, updated
from wayfield.sim.seabed import Seabed
from wayfield.sim.sonar import Sonar, SonarSettings
from wayfield.sim.survey import MOUNT, Survey, score
from wayfield.voxels import (
    MapperBackend,
    describe_disk_map,
    insert_ping,
    is_disk_map,
    read_occupied_voxels,
)
from wayfield.voxels.mapping import SonarMapSettings
from wayfield.voxels.reading import holds_tiles

# Metres between simulated pings: 1 m/s at 5 Hz.
PING_SPACING = 0.2
_PINGS_A_FLUSH = 100
# As in the simulator node.
_SURVEY_FRAME = "odom"


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """The node's parameters for the map, and the command's own."""

    map: SonarMapSettings = section(SonarMapSettings)
    bag: SonarBagSettings = section(SonarBagSettings)
    format: str = setting("ply", "The point cloud's format", choices=("ply", "pcd"))
    seed: int = setting(0, "Chooses the simulated seabed and its speckle", at_least=0)
    pings: int = setting(0, "Stop after this many pings; 0 for all", at_least=0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", help="a bag, or a disk map to export; without one, a simulated survey"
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
        *("format", "map_path", "resolution", "min_range", "max_range", "horizontal_fov"),
        *("vertical_aperture", "hit_window", "intensity_threshold", "occupied_threshold"),
        *(name for name, _, _ in flatten(SonarBagSettings())),
        *("seed", "pings"),
    )


def run(args: argparse.Namespace) -> Summary:
    options = with_options(_configured(args.params_file), args)
    # Only --map-path chooses the disk, so a robot's parameter file never opens the robot's map.
    settings = replace(options.map, backend="disk" if args.map_path else "ram")
    cloud = Path(args.output, f"map.{options.format}")
    check_cloud_path(cloud)
    if args.input is not None and is_disk_map(args.input):
        pieces = partial(read_occupied_voxels, args.input, settings.rule.occupied_threshold)
        stored = describe_disk_map(args.input)
        return _export(pieces, stored["resolution"], cloud, {"frame_id": stored["frame_id"]})
    resumed = settings.backend == "disk" and holds_tiles(settings.map_path)
    if args.input is None:
        if resumed:
            raise FileError(
                settings.map_path,
                "it already holds a map, which a simulated survey would spoil; "
                f"to export it, run: wayfield sonar {shlex.quote(settings.map_path)}",
            )
        return _survey(options, settings, cloud)
    with Bag(args.input) as bag:
        pings = BagPings(bag, options.bag)
        frame = pings.find_frame()
        with settings.open(frame) as backend:
            facts = _insert(backend, pings, min(options.pings or len(pings), len(pings)), settings)
            if not facts["pings"]:
                raise FileError(args.input, f"no ping can be used: {facts['dropped_because']}")
            facts |= {"frame_id": frame, "resumed": resumed}
            return _export(backend.iter_occupied_voxels, backend.get_resolution(), cloud, facts)


def _configured(path: str | None) -> Options:
    file = config_file("sonar.yaml") if path is None else path
    nodes = read_parameter_files([file])
    keys = [key for key in nodes if key.endswith(("/sonar_voxel_mapper", "*"))]
    if not keys:
        raise FileError(file, "it has no parameters for sonar_voxel_mapper")
    values = {name: value for key in keys for name, value in nodes[key].items()}
    known = [name for name, _, _ in flatten(Options())]
    for name in values.keys() - known:
        if nearest := get_close_matches(name, known, n=1, cutoff=0.85):
            raise SettingsError(f"{file}: unknown parameter '{name}'; did you mean '{nearest[0]}'?")
    return updated(Options(), values)


def _survey(options: Options, settings: SonarMapSettings, cloud: Path) -> Summary:
    seabed, survey, beams = Seabed(options.seed), Survey(), settings.beams
    if beams.bearings:
        raise SettingsError("the simulated sonar's beams are evenly spaced: leave bearings empty")
    device = SonarSettings(
        max_range=beams.max_range,
        horizontal_fov=beams.horizontal_fov,
        vertical_aperture=beams.vertical_aperture,
    )
    sonar = Sonar(seabed, device, options.seed)
    marks = np.arange(0, survey.length, PING_SPACING)[: options.pings or None]
    poses = [survey.pose(mark) @ MOUNT for mark in marks]
    with settings.open(_SURVEY_FRAME) as backend:
        facts = _insert(backend, (Ping(sonar.ping(p), p) for p in poses), len(poses), settings)
        if not facts["pings"]:
            raise InputError(facts["dropped_because"])
        voxels = np.concatenate([np.empty((0, 4)), *backend.iter_occupied_voxels()])
        facts |= score(seabed, voxels, 2 * backend.get_resolution())
        facts |= {"frame_id": _SURVEY_FRAME, "resumed": False}
        return _export(backend.iter_occupied_voxels, backend.get_resolution(), cloud, facts)


def _insert(
    backend: MapperBackend,
    pings: Iterable[Ping | WayfieldError],
    count: int,
    settings: SonarMapSettings,
) -> dict[str, Any]:
    used, cause = 0, None
    with progress("mapping", "ping", count) as bar:
        for number, ping in zip(range(1, count + 1), pings, strict=False):
            if isinstance(ping, WayfieldError):
                cause = cause or str(ping)
            else:
                try:
                    insert_ping(backend, ping.image, ping.pose, settings.beams, ping.max_range)
                    used += 1
                except InputError as error:
                    cause = cause or str(error)
            if number % _PINGS_A_FLUSH == 0 or number == count:
                backend.prune(recent_only=True)
                backend.flush()
            bar.update()
    return {"pings": used, "dropped": count - used, "dropped_because": cause}


def _export(
    pieces: Callable[[], Iterable[NDArray[np.float64]]],
    resolution: float,
    cloud: Path,
    facts: dict[str, Any],
) -> Summary:
    count, picture = save_cloud(cloud, pieces), cloud.with_suffix(".png")
    title = f"{count:,} voxels of {resolution:g} m"
    with atomic_write(picture) as stream:
        voxel_image(pieces, resolution, title).save(stream, "PNG")
    source = f" from {facts['pings']:,} pings" if "pings" in facts else ""
    frame = f", in the frame {facts['frame_id']!r}" if facts["frame_id"] else ""
    lines = [title + source + frame]
    if facts.get("resumed"):
        lines.append("resumed the disk map: these voxels include what it held before")
    if facts.get("dropped"):
        lines.append(f"dropped {facts['dropped']:,} pings: {facts['dropped_because']}")
    if "precision" in facts:
        lines.append(
            f"within two voxels of the truth: precision {facts['precision']:.1%}, "
            f"recall {facts['recall']:.1%}, on the wreck {facts['wreck_recall']:.1%}"
        )
    return Summary(
        "\n".join([*lines, f"wrote {cloud} and {picture}"]),
        facts
        | {"voxels": count, "resolution": resolution, "cloud": str(cloud), "picture": str(picture)},
    )
