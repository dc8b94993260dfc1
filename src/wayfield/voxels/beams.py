"""The beam model: from a polar image and a pose to one observation of each voxel."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError
from wayfield.geometry import Transform
from wayfield.voxels import _beams
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.fan import MAX_RANGE, BeamSettings, fan_of
from wayfield.voxels.layout import StorageSettings
from wayfield.voxels.rule import IwloSettings

MAX_SAMPLES = 8_000_000
MAX_BEAMS = 8192
MAX_PING_VOXELS = 30_000_000


class Observations(NamedTuple):
    """The arguments of `batch_update_iwlo`."""

    points: NDArray[np.float64]
    intensities: NDArray[np.float64]
    is_occupied: NDArray[np.bool_]


def insert_ping(
    backend: MapperBackend,
    image: ArrayLike,
    pose: Transform,
    settings: BeamSettings | None = None,
    max_range: float | None = None,
) -> int:
    """Put one ping into a map, and return the number of voxels that it changed."""
    seen = trace_ping(
        image,
        pose,
        settings,
        max_range,
        resolution=backend.get_resolution(),
        intensity_threshold=backend.rule.intensity_threshold,
    )
    return len(seen.points) - backend.batch_update_iwlo(*seen)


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

    Rows are range bins from 0 to `max_range`, and columns are beams. The sonar looks along the x
    axis of `pose`, with its fan in the xy plane.
    """
    settings = settings or BeamSettings()
    resolution = StorageSettings(resolution=resolution).resolution
    samples, full_scale = _checked(image)
    bins, beams = samples.shape
    bin_size = check_range(settings.max_range if max_range is None else max_range, settings) / bins
    fan = fan_of(settings.bearings, settings.horizontal_fov, beams)

    near_bin = min(math.ceil(settings.min_range / bin_size - 1e-9), bins)
    window = min(settings.hit_window, bins)
    levels = samples.take(fan.columns, axis=1).astype(np.uint16) * np.uint16(65535 // full_scale)
    loud = levels > math.floor(min(max(intensity_threshold, 0), 255) * 257)
    loud[:near_bin] = False
    first = np.where(loud.any(axis=0), loud.argmax(axis=0), -1).astype(np.int32)
    ends = np.where(first >= 0, np.minimum(first + window, bins), 0).astype(np.int32)

    capacity = _most_voxels(ends * bin_size / resolution, fan.widths, settings.vertical_aperture)
    if capacity > MAX_PING_VOXELS:
        raise InputError(
            f"a ping out to {ends.max() * bin_size:.3g} m covers about {capacity:,} voxels, "
            f"over the limit of {MAX_PING_VOXELS:,}: choose a coarser resolution"
        )
    axes = (pose @ Transform.from_euler(yaw=fan.middle)).rotation_matrix().T.copy()
    maxima = _maxima(levels, loud, near_bin, first, ends)
    while True:
        points, intensities = np.empty((capacity, 3)), np.empty(capacity)
        count = _beams.trace(
            np.array(pose.translation, dtype=np.float64),
            axes,
            settings.vertical_aperture,
            resolution,
            bin_size,
            near_bin,
            window,
            fan.beam_at,
            np.tile(np.append(first, np.int32(-1)), 3),
            maxima,
            points,
            intensities,
        )
        if count + 64 <= capacity:
            echoes = intensities[:count]
            echoes /= 257
            return Observations(points[:count], echoes, echoes > 0)
        capacity = count + 64


def check_range(max_range: float, settings: BeamSettings) -> float:
    """Return a sonar's range setting, or raise `InputError` if it cannot be one."""
    if not max(settings.min_range, 1e-4) < max_range <= MAX_RANGE:
        raise InputError(
            f"a range setting must be above min_range ({settings.min_range:g} m) "
            f"and at most {MAX_RANGE:g} m, not {max_range:g}"
        )
    return float(max_range)


def _checked(image: ArrayLike) -> tuple[NDArray[Any], int]:
    """The image, and the value in it that stands for 255."""
    samples = np.asarray(image)
    if samples.ndim != 2 or samples.dtype.kind != "u" or samples.itemsize > 2:
        raise InputError(
            "a sonar image must be one channel of 8 or 16 unsigned bits, "
            f"not {samples.dtype} of shape {samples.shape}"
        )
    if not 0 < samples.size <= MAX_SAMPLES or samples.shape[1] > MAX_BEAMS:
        raise InputError(
            f"a sonar image must hold 1 to {MAX_SAMPLES:,} samples in at most {MAX_BEAMS:,} "
            f"beams, not {samples.shape[0]} × {samples.shape[1]}"
        )
    return samples, 256**samples.itemsize - 1


def _maxima(
    levels: NDArray[np.uint16],
    loud: NDArray[np.bool_],
    near_bin: int,
    first: NDArray[np.int32],
    ends: NDArray[np.int32],
) -> NDArray[np.uint16]:
    """Each sample as 0 (unseen), 1 (water) or its echo, so that the highest in a voxel counts.

    Plane `[a, b]` has the highest of 2**a bins by 2**b beams. The last column is the blind sector.
    """
    bins = max(int(ends.max()), 1)
    row = np.arange(bins, dtype=np.int32)[:, None]
    echoes = np.maximum(levels[:bins], 2) * (loud[:bins] & (row < ends))
    planes = np.zeros((3, 3, bins, len(first) + 1), dtype=np.uint16)
    planes[0, 0, :, :-1] = echoes + ((row >= near_bin) & (row < first))
    for step in (1, 2):
        finer = planes[0, step - 1]
        np.maximum(finer[:, :-step], finer[:, step:], out=planes[0, step, :, :-step])
    for step in (1, 2):
        finer = planes[step - 1]
        np.maximum(finer[:, :-step], finer[:, step:], out=planes[step, :, :-step])
    return planes


def _most_voxels(ends: NDArray[np.float64], widths: NDArray[np.float64], aperture: float) -> int:
    """The volume of the beams in voxels, with a skin round the fan and on each step in it."""
    ends = ends + 2
    steps = np.abs(np.diff(ends**2, prepend=0, append=0)).sum()
    return int((widths * (aperture * ends**3 / 3 + ends**2)).sum() + aperture * steps / 4) + 64
