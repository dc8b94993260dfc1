"""Runs of neighbouring beams. The first and the last beam of a whole turn are neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Beams = NDArray[np.intp]


def run_bounds(mask: Mask, closed: bool) -> tuple[Beams, Beams]:
    """For each beam of `mask`, the nearest beam before it and after it that is not of `mask`.

    The run's width is `after - before - 1`. Where a run reaches the end of the scan these lie
    outside it: just outside, or, if the scan is `closed`, at the same beam of the next turn.
    """
    count, others = len(mask), np.flatnonzero(~mask)
    ends = (others[-1] - count, others[0] + count) if closed and len(others) else (-1, count)
    bounds = np.concatenate((ends[:1], others, ends[1:]))
    place = np.searchsorted(bounds, np.arange(count))
    return bounds[place - 1], bounds[place]


def narrow_runs(mask: Mask, widest: float, closed: bool) -> Mask:
    """Those beams of `mask` that lie in a run of at most `widest` beams."""
    if not mask.any():
        return mask
    before, after = run_bounds(mask, closed)
    return np.asarray(mask & (after - before - 1 <= widest))


def widened(values: NDArray[np.float64], beams: int, closed: bool) -> NDArray[np.float64]:
    """For each beam, the largest value within this many beams of it. Values are at least 0."""
    if not values.any():
        return values
    beams = min(beams, len(values))
    padded = np.concatenate((values[-beams:] * closed, values, values[:beams] * closed))
    return np.asarray(sliding_window_view(padded, len(values)).max(axis=0))
