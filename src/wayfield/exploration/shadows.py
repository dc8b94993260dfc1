"""Which small, closed shadows a tour may leave unseen."""

import math

from wayfield.exploration.novelty import Earlier
from wayfield.exploration.pockets import Pocket
from wayfield.exploration.report import NEGLIGIBLE
from wayfield.exploration.survey import Survey

# A shadow within this many metres of the robot is at hand.
_AT_HAND = 8.0
# Shadows at hand may hide this share of the floor in all. That is less than `NEGLIGIBLE`, since the
# tally is an estimate. On a small floor its errors do not cancel, so these m² are held back too.
_WAIVED, _RESERVE = 0.008, 0.025
# Those afar may hide this share, so the robot seldom drives back for one.
_WAIVED_AFAR = 0.9 * NEGLIGIBLE
# People and their marks hide floor too, so among them shadows get this much of their share.
_AMONG_PEOPLE = 0.6
# More floor will be found, so each metre of a way onward lets shadows hide this many m² more.
_CREDIT = 0.2
# That credit is at most this many square metres, and this many times the waived share.
_MOST_CREDIT, _LEVERAGE = 0.8, 2.0
# Within this many metres of a way onward, a shadow will mostly be seen in passing.
_IN_PASSING = 2.0


def not_waived(pockets: list[Pocket], specks: list[Pocket], survey: Survey) -> list[Pocket]:
    """The `pockets` that are worth a look. `specks` never are, but they use up the allowance.

    The robot drives back only for a shadow that would all but make its mission partial. So those
    that lie behind have the first claim, and the slivers ahead, which come and go, the last.
    """
    kept = [one for one in pockets if one.area == math.inf]
    if not (shadows := [one for one in pockets if one.area < math.inf]):
        return kept
    onward, hidden = Earlier(_IN_PASSING), survey.hidden_floor
    onward.remember(*(one.points for one in kept))

    def claim(one: Pocket) -> tuple[bool, bool, float]:
        price = hidden.behind(one.cells) / (one.distance + 1)
        return onward.has(one.points), one.distance < _AT_HAND, price

    metres = sum(len(one.cells) for one in kept) * survey.grid.resolution
    share = _AMONG_PEOPLE if survey.space.has_people else 1.0
    at_hand, afar = _allowances(share * hidden.seen_m2, metres)
    for one in specks:
        if not onward.has(one.points):
            hidden.tally(one.cells)
    for one in sorted(shadows, key=claim):
        if not hidden.tally(one.cells, at_hand if one.distance < _AT_HAND else afar):
            kept.append(one)
    return kept


def _allowances(floor: float, onward: float) -> tuple[float, float]:
    """The square metres of floor that may stay hidden: by a shadow at hand, and by one afar."""
    credit = min(_CREDIT * onward, _MOST_CREDIT, _LEVERAGE * _WAIVED * floor)
    return _WAIVED * floor + credit - _RESERVE, _WAIVED_AFAR * floor + credit
