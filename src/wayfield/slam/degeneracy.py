"""Where a scan holds the pose loosely, as along a corridor or beside one wall, the wheels count."""

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import differ
from wayfield.slam.bodies import HELD_BY_BODIES, without_bodies
from wayfield.slam.matching import Match, SurfelMap
from wayfield.slam.surfels import Surfels

# Fits this close are as good as each other, and a direction that is held less than this is free.
_AS_GOOD, _FREE = 0.02, 0.015
# A glimpse of one short wall holds the heading less than this, and worse than wheels do that
# are off by under so many metres a scan.
_GLIMPSE, _GOOD_WHEELS = 40.0, 0.06
# Metres: the robust kernel for a match from a guess that is believed.
_NEAR = 0.04


def steadied(walls: SurfelMap, scan: Surfels, match: Match, guess: Pose2D, error: float) -> Match:
    """`guess` is by the wheels, which may be `error` metres off. A firm match stays as it is."""
    if match.least_hold() >= HELD_BY_BODIES:
        return match
    if len(fixed := without_bodies(scan)) < len(scan):
        match = _despite_people(walls, fixed, match, guess)
    is_glimpse = match.heading_hold() < _GLIMPSE and not differ(match.pose, guess, 0.1, 0.03)
    if is_glimpse and error < _GOOD_WHEELS:
        match = walls.match(fixed, guess, wide=_NEAR, turn=10 * _GLIMPSE)
    # The ends of a wall that runs out of range would drag the pose back, a little at each scan.
    is_free = match.least_hold() < _FREE and not differ(match.pose, guess, 0.05)
    return match.across_only(guess) if is_free else match


def _despite_people(walls: SurfelMap, fixed: Surfels, match: Match, guess: Pose2D) -> Match:
    """One person who walks would carry the robot along. So bodies alone cannot outvote wheels."""
    sober = walls.match(fixed, guess, wide=_NEAR)
    if differ(sober.pose, match.pose, 0.05):
        there = walls.match(fixed, match.pose, wide=_NEAR)
        if there.fit > sober.fit + _AS_GOOD and there.least_hold() > _FREE:
            return match
    return sober._replace(fit=match.fit)
