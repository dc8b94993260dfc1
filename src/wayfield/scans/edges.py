"""Mixed beams: one that falls half on an edge returns a range somewhere between its two sides."""

import numpy as np
from numpy.typing import NDArray

from wayfield.scans.runs import Mask

# Returns further apart than this many beams are no neighbours.
_REACH = 4
# Metres. No wall that a robot can pass is seen at a grazing angle nearer than this.
_NEAREST_GRAZE = 0.6


def mixed_beams(ranges: NDArray[np.float32], valid: Mask, tolerance: float, closed: bool) -> Mask:
    """The returns that lie between a nearer and a farther neighbour, and continue neither surface.

    A wall seen at a grazing angle stays, since it continues itself. So does a thin leg, since
    nothing beside it is nearer.
    """
    mixed = np.zeros(len(ranges), dtype=np.bool_)
    beams = np.flatnonzero(valid)
    if len(beams) < 5:
        return mixed
    turn = len(ranges) if closed else 2 * len(ranges) + _REACH
    places = np.concatenate((beams[-2:] - turn, beams, beams[:2] + turn))
    found = ranges[places % turn].astype(np.float64)
    # Only a return with a step on at least one side can be mixed, and those are few.
    steps = np.abs(np.diff(found)) > tolerance
    suspects = np.flatnonzero(steps[1:-2] | steps[2:-1])
    window = suspects + np.arange(5)[:, None]
    place, reach = places[window], found[window]
    own = reach[2]
    beside = np.where(np.abs(place - place[2]) <= _REACH, reach, own)
    between = (beside.min(axis=0) < own - tolerance) & (beside.max(axis=0) > own + tolerance)
    # Along a straight surface, 1 / range is linear in the angle.
    inner, outer = 1 / reach[[1, 3]], 1 / reach[[0, 4]]
    ahead = (place[2] - place[[1, 3]]) / (place[[1, 3]] - place[[0, 4]])
    # A slope that is within the noise must not be carried on.
    sloped = (np.abs(reach[[1, 3]] - reach[[0, 4]]) > tolerance / 2) & (own > _NEAREST_GRAZE)
    expected = inner + (inner - outer) * ahead * sloped
    continues = np.abs(expected * own - 1) < tolerance * expected
    mixed[beams[suspects[between & ~continues.any(axis=0)]]] = True
    return mixed
