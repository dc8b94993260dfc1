"""Which small, closed shadows a tour may leave unseen."""

import math

import numpy as np

from wayfield.exploration.hidden_floor import HiddenFloor
from wayfield.exploration.novelty import Earlier
from wayfield.exploration.pockets import Pocket
from wayfield.exploration.report import NEGLIGIBLE, mapped_area
from wayfield.exploration.survey import Survey
from wayfield.planning.region import is_passable

# A shadow within this many metres of the robot is at hand.
_AT_HAND = 8.0
# Shadows at hand may hide this share of the floor in all.
_WAIVED = 0.01
# More floor will be found, so each metre of a way onward lets shadows hide this many m² more.
_CREDIT = 0.2
# That credit is at most this many square metres, and this many times the waived share.
_MOST_CREDIT, _LEVERAGE = 3.0, 1.5
# Within this many metres of a way onward, a shadow will mostly be seen in passing.
_IN_PASSING = 2.0


def not_waived(pockets: list[Pocket], specks: list[Pocket], survey: Survey) -> list[Pocket]:
    """The `pockets` that are worth a look. `specks` never are, but they use up the allowance.

    The robot drives back only for a shadow that would make its mission partial. So those that lie
    behind have the first claim, and the slivers ahead, which come and go, have the last.
    """
    kept = [one for one in pockets if one.area == math.inf]
    if not (shadows := [one for one in pockets if one.area < math.inf]):
        return kept
    onward, hidden = Earlier(_IN_PASSING), HiddenFloor(survey.roomy)
    onward.remember(*(one.points for one in kept))

    def claim(one: Pocket) -> tuple[bool, bool, float]:
        price = hidden.behind(one.cells) / (one.distance + 1)
        return onward.has(one.points), one.distance < _AT_HAND, price

    at_hand, afar = _allowances(survey, kept)
    for one in specks:
        if not onward.has(one.points):
            hidden.tally(one.cells)
    for one in sorted(shadows, key=claim):
        if not hidden.tally(one.cells, at_hand if one.distance < _AT_HAND else afar):
            kept.append(one)
    return kept


def _allowances(survey: Survey, onward: list[Pocket]) -> tuple[float, float]:
    """The square metres of floor that may stay hidden: by a shadow at hand, and by one afar."""
    size, floor = survey.grid.resolution, survey.roadmap.floor & is_passable(survey.roomy.cells)
    share = _WAIVED * np.count_nonzero(floor) * size**2
    metres = sum(len(one.cells) for one in onward) * size
    credit = min(_CREDIT * metres, _MOST_CREDIT, _LEVERAGE * share)
    return share + credit, NEGLIGIBLE * mapped_area(survey.space.costmap) + credit
