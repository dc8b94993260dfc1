"""Each beam among its neighbours. The first and the last beam of a `closed` scan are neighbours."""

import numpy as np
from numpy.typing import NDArray

from wayfield.scans import _beams

Mask = NDArray[np.bool_]
Beams = NDArray[np.intp]


def run_bounds(mask: Mask, closed: bool) -> tuple[Beams, Beams]:
    """For each beam of `mask`, the nearest beam before it and after it that is not of `mask`.

    The run's width is `after - before - 1`. Where a run reaches the end of the scan these lie
    outside it: just outside, or, if the scan is `closed`, at the same beam of the next turn.
    """
    before, after = np.empty((2, len(mask)), dtype=np.intp)
    _beams.run_bounds(mask.view(np.uint8), closed, before, after)
    return before, after


def narrow_runs(mask: Mask, widest: float, closed: bool) -> Mask:
    """Those beams of `mask` that lie in a run of at most `widest` beams."""
    before, after = run_bounds(mask, closed)
    return np.asarray(mask & (after - before - 1 <= widest))


def widened(values: NDArray[np.float64], beams: int, closed: bool) -> NDArray[np.float64]:
    """For each beam, the largest value within this many beams of it. Values are at least 0."""
    wide = np.zeros(len(values))
    _beams.widen(values, beams, closed, wide)
    return wide


def mixed_beams(ranges: NDArray[np.float64], valid: Mask, tolerance: float, closed: bool) -> Mask:
    """The beams that fell half on an edge, and so returned a range between its two sides.

    Those lie between a nearer and a farther neighbour, and continue neither surface. A wall seen at
    a grazing angle stays, since it continues itself. So does a thin leg, since nothing beside it is
    nearer.
    """
    mixed, beams = np.zeros(len(ranges), dtype=np.bool_), valid.nonzero()[0]
    if len(beams) >= 5:
        turn = len(ranges) if closed else 3 * len(ranges)
        places = np.concatenate((beams[-2:] - turn, beams, beams[:2] + turn))
        found = np.empty(len(beams), dtype=np.uint8)
        _beams.mixed(places, ranges[places % turn], tolerance, found)
        mixed[beams] = found
    return mixed
