"""Which samples of a polar image are echoes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError
from wayfield.voxels.cartesian import is_cartesian
from wayfield.voxels.cfar import cfar
from wayfield.voxels.fan import MAX_RANGE, BeamSettings

MAX_SAMPLES = 8_000_000
MAX_BEAMS = 8192
# Metres. Far below any sonar's, and enough to keep the count of bins in a voxel finite.
_SHORTEST_WINDOW = 1e-4


class Echoes(NamedTuple):
    """An image in 16 bits and its detections. Open water is from `near_bin` to `water_ends`.

    A beam with no detection has its end at -1: silence does not show that the way is free.
    """

    levels: NDArray[np.uint16]
    hits: NDArray[np.bool_]
    water_ends: NDArray[np.int32]
    bin_size: float
    near_bin: int


def detect(
    image: ArrayLike, settings: BeamSettings, max_range: float | None, intensity_threshold: float
) -> Echoes:
    """Check an image, and run the chosen detector on it."""
    samples = _checked(image)
    levels = samples.astype(np.uint16, order="C") * np.uint16(257 if samples.itemsize == 1 else 1)
    bins, start = len(levels), settings.range_start
    end = check_range(settings.max_range if max_range is None else max_range, settings)
    bin_size = (end - start) / bins
    near_bin = min(math.ceil(max(settings.min_range - start, 0) / bin_size - 1e-9), bins)
    if settings.detector == "cfar":
        hits, onsets = cfar(levels, bin_size, near_bin, settings)
        hits[:near_bin] = False
        first = np.minimum(hits.argmax(axis=0), onsets)
    else:
        hits = levels > math.floor(min(max(intensity_threshold, 0), 255) * 257)
        hits[:near_bin] = False
        first = hits.argmax(axis=0)
        hits &= np.arange(bins)[:, None] < first + min(settings.hit_window, bins)
    water_ends = np.where(hits.any(axis=0), first, -1).astype(np.int32)
    return Echoes(levels, hits, water_ends, bin_size, near_bin)


def check_range(max_range: float, settings: BeamSettings) -> float:
    """Return a sonar's range setting, or raise `InputError` if it cannot be one."""
    if (
        not max(settings.min_range, settings.range_start + _SHORTEST_WINDOW)
        < max_range
        <= MAX_RANGE
    ):
        name = "range_start" if settings.range_start > settings.min_range else "min_range"
        raise InputError(
            f"a range setting must be above {name} ({getattr(settings, name):g} m) "
            f"and at most {MAX_RANGE:g} m, not {max_range:g}"
        )
    return float(max_range)


def check_size(bins: int, beams: int) -> None:
    if not 0 < bins * beams <= MAX_SAMPLES or beams > MAX_BEAMS:
        raise InputError(
            f"a sonar image must hold 1 to {MAX_SAMPLES:,} samples in at most {MAX_BEAMS:,} "
            f"beams, not {bins} × {beams}"
        )


def _checked(image: ArrayLike) -> NDArray[Any]:
    samples = np.asarray(image)
    if samples.ndim != 2 or samples.dtype.kind != "u" or samples.itemsize > 2:
        raise InputError(
            "a sonar image must be one channel of 8 or 16 unsigned bits, "
            f"not {samples.dtype} of shape {samples.shape}"
        )
    check_size(*samples.shape)
    if is_cartesian(samples):
        raise InputError(
            "this is a fan-shaped or round picture for viewing, not a polar image of range bins "
            "by beams: give the mapper the driver's own ping message, and set `input` to its type"
        )
    return samples
