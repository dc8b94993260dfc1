"""Which small, closed shadows a tour may leave unseen."""

import math

import numpy as np

from wayfield.exploration.novelty import Earlier
from wayfield.exploration.pockets import Pocket
from wayfield.exploration.report import NEGLIGIBLE, mapped_area
from wayfield.exploration.survey import Survey

# A shadow within this many metres of the robot is at hand.
_AT_HAND = 8.0
# Shadows at hand are left up to this share of the passable floor in all.
_WAIVED = 0.01
# Within this many metres of a way onward, a shadow will mostly be seen in passing.
_IN_PASSING = 2.0


def not_waived(pockets: list[Pocket], specks: list[Pocket], survey: Survey) -> list[Pocket]:
    """The `pockets` that are worth a look. `specks` never are, but they use up the allowance.

    The robot drives back only for a shadow that would make its mission partial. So those that lie
    behind have the first claim, and the slivers ahead, which come and go, have the last.
    """
    kept = [one for one in pockets if one.area == math.inf]
    onward = Earlier(_IN_PASSING)
    onward.remember(*(one.points for one in kept))

    def claim(one: Pocket) -> tuple[bool, bool, float]:
        return onward.has(one.points), one.distance < _AT_HAND, one.area / (one.distance + 1)

    at_hand = _WAIVED * np.count_nonzero(survey.roadmap.floor) * survey.grid.resolution**2
    afar = NEGLIGIBLE * mapped_area(survey.space.costmap)
    waived = sum(one.area for one in specks if not onward.has(one.points))
    for one in sorted((one for one in pockets if one.area < math.inf), key=claim):
        if waived + one.area <= (at_hand if one.distance < _AT_HAND else afar):
            waived += one.area
        else:
            kept.append(one)
    return kept
