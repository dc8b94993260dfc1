"""Tells what may be a person, or a leg, from the rest of a scan."""

import numpy as np

from wayfield.slam import _bodies
from wayfield.slam.surfels import Surfels

# Metres: neighbouring surfels this far apart are on different things, and a body is this wide.
_APART, _WIDEST = 0.15, 0.75
# Far away the beams themselves are further apart, and the first is this share of the range.
_APART_A_METRE = 0.04
# Where they make up more than this share of a scan, they are trees or legs of furniture.
_A_CROWD = 0.4
# A match that holds one direction less than this share of the other may rest on people alone.
# It is this high since someone close by in a narrow corridor fills much of a scan.
HELD_BY_BODIES = 0.3


def without_bodies(scan: Surfels) -> Surfels:
    """Leave out each narrow thing that stands before a neighbour. `scan` is in beam order."""
    kept = np.empty_like(scan)
    count = _bodies.leave_out(scan, _APART, _APART_A_METRE, _WIDEST, kept)
    return kept[:count] if len(scan) - count < _A_CROWD * len(scan) else scan
