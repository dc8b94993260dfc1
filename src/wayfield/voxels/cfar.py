"""An ordered-statistic CFAR detector: an echo stands out from the water just in front of it."""

import numpy as np
from numpy.typing import NDArray

from wayfield.voxels import _cfar
from wayfield.voxels.fan import BeamSettings

# Speckle is averaged over a cell of about this many metres, within these counts of bins.
_CELL_LENGTH, _CELL_BINS = 0.08, (3, 12)
# A window holds enough cells for a median, and few enough to be quick.
_WINDOW_CELLS = (8, 64)
# The first cells have too little in front of them, and share a window of this many.
_FIRST_WINDOW = 5
# The standard deviation of normal noise, over the median step between two of its values.
_DEVIATION_PER_STEP = 1.048
# Runs of one beam that are at most this many cells apart are one echo, broken up by speckle.
_GAP_CELLS = 2
_FULL_SCALE = 4095
# A ping is dim when its brightest sample is below this.
_BRIGHT = 2 / 3 * _FULL_SCALE
# In a dim ping the margin shrinks to no less than this share, and this many times the deviations.
_DIMMEST, _STRICTER = 1 / 8, 4 / 3


def cfar(
    levels: NDArray[np.uint16], bin_size: float, near_bin: int, settings: BeamSettings
) -> tuple[NDArray[np.bool_], NDArray[np.int32]]:
    """The detections in a 16-bit `[bin, beam]` image, and how far each beam is surely water.

    An echo exceeds the margin somewhere, and spreads from beam to beam for as long as it exceeds
    half of that. Water ends at the first sign of an echo, so that none that is missed gets carved.
    """
    samples = np.ascontiguousarray(levels >> 4).view(np.int16)
    bins, beams = samples.shape
    length = int(np.clip(round(_CELL_LENGTH / bin_size), *_CELL_BINS))
    window = round(np.clip(settings.cfar_window / (length * bin_size), *_WINDOW_CELLS))
    means = np.empty_like(samples)
    _cfar.smooth(samples, length, np.zeros(beams + 2, np.int32), means)

    background, noise = _water(np.ascontiguousarray(means[::length]), window)
    margin = _margin(noise, int(samples[near_bin:].max(initial=0)), settings)
    low, high = background + (margin >> 1), background + margin

    grades, onsets = np.empty(samples.shape, np.uint8), np.full(beams, bins, np.int32)
    near = max(near_bin, _FIRST_WINDOW * length)
    _cfar.grade(samples, means, length, low, high, near, grades, onsets)
    runs = np.empty(((bins + 1) // 2 * beams + 1, 3), np.int32)
    echoes = _joined(runs[: _cfar.gather(grades, runs)], _GAP_CELLS * length)

    found, depth = np.zeros(samples.shape, np.uint8), int(min(settings.cfar_depth / bin_size, bins))
    _cfar.mark(samples, means, length, background, high, echoes, depth, found)
    return found.view(np.bool_), onsets


def _water(cells: NDArray[np.int16], window: int) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
    """The level and the standard deviation of a window that ends one guard cell before each cell.

    Medians are not raised by an earlier echo or by ringing, and each beam has its own, whatever
    its gain.
    """
    stops = np.maximum(np.arange(len(cells), dtype=np.int32) - 1, min(_FIRST_WINDOW, len(cells)))
    starts, middle = np.maximum(stops - window, 0), cells.shape[1] // 2
    steps = _medians(np.abs(np.diff(cells, axis=0)), starts, stops - 1)
    # So few cells often put one beam's noise too low, and each time that would be a false alarm.
    steps = np.maximum(steps, np.partition(steps, middle, axis=1)[:, [middle]])
    return _medians(cells, starts, stops), _DEVIATION_PER_STEP * steps.astype(np.float64)


def _margin(
    noise: NDArray[np.float64], brightest: int, settings: BeamSettings
) -> NDArray[np.int16]:
    """How much brighter than the water an echo is.

    A low gain dims echoes and noise alike, so a dim ping's margin shrinks in proportion. Empty
    water is dim too, and there the stricter test against the noise keeps false alarms rare.
    """
    over_noise, full = settings.cfar_deviations * noise, settings.cfar_margin * _FULL_SCALE / 255
    dimmed = np.clip(_STRICTER * over_noise, full * np.clip(brightest / _BRIGHT, _DIMMEST, 1), full)
    return np.asarray(np.maximum(over_noise, dimmed).clip(max=2 * _FULL_SCALE), dtype=np.int16)


def _joined(runs: NDArray[np.int32], gap: int) -> NDArray[np.int32]:
    """Rows of beam, start and end."""
    beam, start, end = runs[np.lexsort((runs[:, 1], runs[:, 0]))].T
    first = np.ones(len(runs), bool)
    first[1:] = (beam[1:] != beam[:-1]) | (start[1:] - end[:-1] > gap)
    return np.column_stack((beam[first], start[first], end[np.roll(first, -1)]))


def _medians(
    cells: NDArray[np.int16], starts: NDArray[np.int32], stops: NDArray[np.int32]
) -> NDArray[np.int16]:
    found = np.zeros((len(starts), cells.shape[1]), np.int16)
    _cfar.medians(cells, starts, stops, np.empty(cells.shape[1], np.int16), found)
    return found
