"""Runs of neighbouring beams. The first and the last beam of a `closed` scan are neighbours."""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.scans import _filter
from wayfield.scans.scan import Scan

Mask = NDArray[np.bool_]

# An empty run of up to this many radians, or of up to this many beams, may be failed beams.
_FAILED_RUN, _FAILED_BEAMS = math.radians(5), 3


def narrow_runs(mask: Mask, widest: float, closed: bool) -> Mask:
    """Those beams of `mask` that lie in a run of at most `widest` beams."""
    flags = mask.astype(np.uint8)
    _filter.flag_narrow(flags, 1, widest, closed)
    return flags > 1


def failed_beams(scan: Scan) -> Mask:
    """The beams with no return that are too few in a row to show open space."""
    empty = (scan.ranges == math.inf) | (scan.ranges == 0)
    widest = max(_FAILED_RUN / max(abs(scan.angle_increment), 1e-9), _FAILED_BEAMS)
    return narrow_runs(empty, widest, scan.is_whole_turn)
