"""The beam model: from a polar image and a pose to one observation of each voxel."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import checked
from wayfield.geometry import Transform
from wayfield.voxels import _beams, _maxima
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.blocks import FREE, SeenBlocks, TooManyVoxelsError
from wayfield.voxels.detection import Echoes, detect
from wayfield.voxels.fan import BeamSettings, fan_of
from wayfield.voxels.layout import StorageSettings
from wayfield.voxels.rule import IwloSettings

MAX_PING_VOXELS = 30_000_000


class Observations(NamedTuple):
    """The arguments of `batch_update_iwlo`."""

    points: NDArray[np.float64]
    intensities: NDArray[np.float64]
    is_occupied: NDArray[np.bool_]


@checked
def insert_ping(
    backend: MapperBackend,
    image: ArrayLike,
    pose: Transform,
    settings: BeamSettings | None = None,
    max_range: float | None = None,
) -> int:
    """Put one ping into a map, and return the number of voxels that it changed."""
    settings = settings or BeamSettings()
    echoes = detect(image, settings, max_range, backend.rule.intensity_threshold)
    return backend._update_blocks(_trace(echoes, pose, settings, backend.get_resolution()))


@checked
def trace_ping(
    image: ArrayLike,
    pose: Transform,
    settings: BeamSettings | None = None,
    max_range: float | None = None,
    *,
    resolution: float = StorageSettings.resolution,
    intensity_threshold: float = IwloSettings.intensity_threshold,
) -> Observations:
    """The centre of each voxel that a ping saw, with its strongest echo, or 0 in open water.

    Rows are range bins from `range_start` to `max_range`, and columns are beams. The sonar looks
    along the x axis of `pose`, with its fan in the xy plane. A detection that is fainter than
    `intensity_threshold` is raised to just above it, so that it counts as a hit.
    """
    settings = settings or BeamSettings()
    resolution = StorageSettings(resolution=resolution).resolution
    echoes = detect(image, settings, max_range, intensity_threshold)
    points, values = _trace(echoes, pose, settings, resolution).each_voxel(resolution)
    hits, faintest = values > FREE, math.nextafter(intensity_threshold, math.inf)
    intensities = np.zeros(len(values))
    intensities[hits] = np.maximum(values[hits] / 257, faintest)
    return Observations(points, intensities, hits)


def _trace(
    echoes: Echoes, pose: Transform, settings: BeamSettings, resolution: float
) -> SeenBlocks:
    fan = fan_of(settings.bearings, settings.horizontal_fov, echoes.levels.shape[1])
    levels, hits = echoes.levels, echoes.hits
    start, bin_size, near_bin = settings.range_start, echoes.bin_size, echoes.near_bin
    first = echoes.water_ends[fan.columns]
    heard = first >= 0
    # Nothing shields the voxel of an echo that is no hit, so the water ends a voxel short of it.
    faint = heard & ~hits[first, fan.columns]
    diagonal = math.ceil(min(math.sqrt(3) * resolution / bin_size, len(hits)))
    first[faint] = np.maximum(first[faint] - diagonal, 0)
    if start:
        # One more row, which is unseen, stands for all that is nearer than the image.
        levels, hits = np.pad(levels, ((1, 0), (0, 0))), np.pad(hits, ((1, 0), (0, 0)))
        start, near_bin, first = start - bin_size, near_bin + 1, first + heard
    ends = np.zeros(len(first), np.int32)
    _maxima.ends(hits.view(np.uint8), ends)
    ends = ends[fan.columns]

    reach = np.where(heard, start + ends * bin_size, 0)
    voxels = _most_voxels(reach / resolution, fan.widths, settings.vertical_aperture)
    if voxels > MAX_PING_VOXELS:
        raise TooManyVoxelsError(
            f"a ping out to {reach.max():.3g} m covers about {voxels:,} voxels, "
            f"over the limit of {MAX_PING_VOXELS:,}: choose a coarser resolution"
        )
    if not heard.any():
        return SeenBlocks.with_room_for(0)
    axes = (pose @ Transform.from_euler(yaw=fan.middle)).rotation_matrix().T.copy()
    maxima = np.empty((3, 3, ends.max(), len(ends) + 1), np.uint16)
    _maxima.fill(levels, hits.view(np.uint8), fan.columns.astype(np.int32), near_bin, first, maxima)
    room = voxels // 32 + 1024
    while True:
        seen = SeenBlocks.with_room_for(room)
        blocks, rows = _beams.trace(
            np.array(pose.translation, dtype=np.float64),
            axes,
            settings.vertical_aperture,
            resolution,
            start,
            bin_size,
            near_bin,
            fan.beam_at,
            np.tile(np.append(first, np.int32(-1)), 3),
            np.tile(np.append(ends, np.int32(0)), 3),
            maxima,
            seen.centres,
            seen.rows,
            seen.voxels,
        )
        if blocks <= room:
            return seen.first(blocks, rows)
        room = blocks


def _most_voxels(ends: NDArray[np.float64], widths: NDArray[np.float64], aperture: float) -> int:
    """The volume of the beams in voxels, with a skin round the fan and on each step in it."""
    ends = ends + 2
    steps = np.abs(np.diff(ends**2, prepend=0, append=0)).sum()
    return int((widths * (aperture * ends**3 / 3 + ends**2)).sum() + aperture * steps / 4) + 64
