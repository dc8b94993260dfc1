"""Build a map from the raw scans and odometry of a CARMEN log or a bag, closing its loops."""

import argparse
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from wayfield.cli.map_summary import OUTPUT_HELP, add_format_option, grid_facts, grid_words, written
from wayfield.cli.recording import add_recording_arguments, filtered_scans
from wayfield.cli.terminal import Summary, add_options, progress, with_options
from wayfield.errors import FileError, InputError, SettingsError
from wayfield.formats import MapWarning, check_map_path, save_map
from wayfield.formats.io.atomic import atomic_write, check_writable
from wayfield.formats.io.inputs import expanded
from wayfield.formats.outputs.session import check_session_path, write_session
from wayfield.formats.outputs.tum import write_tum
from wayfield.formats.recordings.odometry import OdometryScan
from wayfield.formats.recordings.scans import Tally
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.render.slam import draw_trajectory
from wayfield.slam.offline import Solution, refined, solve
from wayfield.slam.session import Session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="MAP", help=OUTPUT_HELP)
    for name, words in (
        ("trajectory", "the robot's pose at each scan, in the TUM format"),
        ("picture", "a PNG of the map with the trajectory and its loops"),
        ("session", "the pose graph, which bayesian_mapper can continue"),
    ):
        parser.add_argument(f"--{name}", metavar="FILE", help=f"also write {words}")
    add_format_option(parser)
    add_options(parser, MapperSettings(), "resolution", "max_range", "max_cells")


def run(args: argparse.Namespace) -> Summary:
    settings, tally = with_options(MapperSettings(), args), Tally()
    _check_outputs(args)
    odometry = _Odometry()
    solution = solve(odometry.noting(_with_progress(filtered_scans(args, tally), tally)))
    _warn(args.recording, solution, odometry.is_there)
    poses, grid = _draw(args.recording, solution, settings)
    facts = grid_facts(grid)
    if facts["unknown"] == grid.cells.size:
        raise FileError(args.recording, "its scans hold no usable range, so there is no map")

    back_end, places = solution.back_end, np.array(poses)[:, :2]
    story = f"{len(poses):,} scans, {len(back_end.closed):,} loops closed"
    files = list(save_map(grid, args.output, args.format))
    if args.trajectory:
        write_tum(args.trajectory, [scan.scan.stamp for scan in solution.scans], poses)
    if args.picture:
        loops = back_end.graph.poses[np.array(back_end.closed, dtype=np.intp).reshape(-1, 2), :2]
        with atomic_write(args.picture) as stream:
            draw_trajectory(grid, places, loops, story).save(stream, "PNG")
    if args.session:
        write_session(Session(back_end.graph, Pose2D()), args.session)
    files += [Path(name) for name in (args.trajectory, args.picture, args.session) if name]
    return Summary(
        f"mapped {story}{'' if odometry.is_there else ', from the scans alone'}\n"
        f"{grid_words(facts)}\n{written(files)}",
        {
            "scans": len(poses),
            "skipped": tally.skipped,
            "topic": tally.topic or None,
            "odometry": odometry.is_there,
            "nodes": len(back_end.graph.submaps),
            "loops": len(back_end.closed),
            **facts,
            "files": [str(file) for file in files],
        },
    )


class _Odometry:
    """A log with no odometry holds the same pose in every line, so that counts as none."""

    def __init__(self) -> None:
        self.is_there = False

    def noting(self, scans: Iterator[OdometryScan]) -> Iterator[OdometryScan]:
        still: list[OdometryScan] = []
        first = None
        for scan, pose in scans:
            first = first or pose
            still.append((scan, pose))
            if pose is not None and pose != first:
                self.is_there = True
                return chain(still, scans)
        return ((scan, None) for scan, _ in still)


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the work, and so that no file replaces the recording or another result."""
    check_map_path(args.output, args.format)
    if args.session:
        check_session_path(args.session)
    outputs = [name for name in (args.output, args.trajectory, args.picture, args.session) if name]
    if len({expanded(name).resolve() for name in (args.recording, *outputs)}) <= len(outputs):
        raise SettingsError("the recording and each output must be different files")
    for name in outputs:
        check_writable(name)


def _with_progress(scans: Iterator[OdometryScan], tally: Tally) -> Iterator[OdometryScan]:
    with progress("matching", " scans") as bar:
        for scan in scans:
            bar.total = tally.total
            bar.update()
            yield scan


def _warn(path: str, solution: Solution, has_odometry: bool) -> None:
    lines = [] if has_odometry else ["it has no odometry, so the scans alone are used"]
    for trouble, numbers in solution.troubles.items():
        times = "once, at" if len(numbers) == 1 else f"{len(numbers):,} times, first at"
        lines.append(f"{trouble.value} ({times} scan {numbers[0] + 1:,})")
    for line in lines:
        warnings.warn(f"{path}: {line}", MapWarning, stacklevel=1)


def _draw(path: str, solution: Solution, settings: MapperSettings) -> tuple[list[Pose2D], Grid]:
    mapper, poses = Mapper(settings), []
    with progress("drawing", " scans", len(solution.scans)) as bar:
        for scan, pose in zip(solution.scans, refined(solution), strict=True):
            poses.append(pose)
            try:
                mapper.insert(*scan.placed(pose))
            except InputError as error:
                raise FileError(path, f"scan {len(poses):,} cannot be drawn: {error}") from None
            bar.update()
    return poses, mapper.grid()
