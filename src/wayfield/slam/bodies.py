"""Tells what may be a person, or a leg, from the rest of a scan."""

import numpy as np

from wayfield.slam.surfels import Surfels

# Metres: neighbouring surfels this far apart are on different things, and a body is this wide.
_APART, _WIDEST = 0.15, 0.75
# Far away the beams themselves are further apart, and the first is this share of the range.
_APART_A_METRE = 0.04
# Where they make up more than this share of a scan, they are trees or legs of furniture.
_A_CROWD = 0.4
# A match that holds one direction less than this share of the other may rest on people alone.
HELD_BY_BODIES = 0.15


def without_bodies(scan: Surfels) -> Surfels:
    """Leave out each narrow thing that stands before a neighbour. `scan` is in beam order."""
    if not len(scan):
        return scan
    points = scan[:, 0] + 1j * scan[:, 1]
    ranges, steps = np.abs(points), np.abs(np.diff(points, prepend=np.inf))
    firsts = np.flatnonzero(steps > np.maximum(_APART, _APART_A_METRE * ranges))
    lasts = np.append(firsts[1:], len(scan)) - 1
    is_nearer = (ranges[firsts] < ranges[firsts - 1] - _APART) | (
        ranges[lasts] < ranges[(lasts + 1) % len(scan)] - _APART
    )
    is_narrow = np.abs(points[lasts] - points[firsts]) < _WIDEST
    is_lone_wall = (firsts == lasts) & scan[firsts, 2:].any(axis=1)
    is_body = np.repeat(is_nearer & is_narrow & ~is_lone_wall, lasts - firsts + 1)
    return scan[~is_body] if np.count_nonzero(is_body) < _A_CROWD * len(scan) else scan
