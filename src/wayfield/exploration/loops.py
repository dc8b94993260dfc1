"""Closing a loop on purpose, after Stachniss, Hähnel and Burgard (2004).

SLAM's error between two places grows with the drive between them. So a place where the robot has
been, which is near on the map but far by the way that it drove, is where the map is least sure.
"""

import numpy as np

from wayfield.exploration.survey import Survey
from wayfield.geometry.polyline import Polyline

# SLAM ties together passes that come within twice this many metres of each other.
_BESIDE = 1.0
# A loop is worth a detour of this share of its length.
_DETOUR = 0.07


def open_loop(survey: Survey, least: float) -> int | None:
    """The nearest node that would close a loop of at least `least` metres."""
    if not least or len(survey.trail) < 2 or Polyline(survey.trail).length < least:
        return None
    driven = survey.driven
    along = survey.roadmap.distances(survey.start, over=survey.from_trail <= _BESIDE)[driven]
    across = survey.from_robot[driven]
    is_worth = (along >= least) & (along < np.inf) & (across <= _DETOUR * along)
    return int(driven[is_worth][across[is_worth].argmin()]) if is_worth.any() else None
