"""The order in which to visit places: a short tour from the robot to its home."""

import numpy as np
from numpy.typing import NDArray

from wayfield.exploration import _ordering
from wayfield.exploration.masks import Floats, Mask
from wayfield.exploration.roadmap import Metres, Nodes
from wayfield.exploration.survey import Survey

# Places form one stop within this many metres, or this share of their way from the robot.
_TOGETHER, _TOGETHER_AFAR = 1.5, 0.25
# Stops beyond this many are left to a later tour.
_MOST_STOPS = 40
# The map will change, so the first leg, which is sure to be driven, counts this much more.
_FIRST_LEG = 1.15
# Turning back counts as this many metres, so that the robot does not dither between equal tours.
_TURNING = 2.0
# Making for another stop than before counts as this share of the way left, up to these metres.
_WAVERING, _MOST_WAVERING = 0.4, 4.0
# A stop that has moved by up to this many metres is the same.
_SAME_STOP = 2.0
# Two frontiers of this many metres may be joined through the unknown. Such a way is taken to be
# this many metres longer than the straight line.
_WIDE, _TOLL = 2.0, 5.0
# Beyond this many metres from home, leaving a room for later counts as up to this many.
_AWAY, _LEAVING = 15.0, 14.0
# A branch off the trail is surely a room up to the first metres, and a corridor from the second.
_ROOM = 4.0, 11.0
# A room is at hand up to the first metres from the robot, and no longer from the second.
_AT_HAND = 7.0, 14.0
# Two stops lie in one branch if their ways from the trail have this many metres in common.
_SHARED = 1.0


def visiting_order(
    survey: Survey, nodes: Nodes, lengths: Floats, home: int, bound_for: int | None
) -> Nodes:
    """Indices into `nodes`, each of which lies on a frontier of so many metres.

    The last tour began with the node `bound_for`.
    """
    roadmap, from_robot = survey.roadmap, survey.from_robot
    stops: list[Nodes] = []
    fields, is_left = [from_robot], np.ones(len(nodes), np.bool_)
    while is_left.any() and len(stops) < _MOST_STOPS:
        nearest = nodes[is_left][from_robot[nodes[is_left]].argmin()]
        fields.append(roadmap.distances(nearest))
        apart, reach = fields[-1][nodes], max(_TOGETHER, _TOGETHER_AFAR * from_robot[nearest])
        members = np.flatnonzero(is_left & (apart <= reach))
        stops.append(members[np.argsort(apart[members], kind="stable")])
        is_left[members] = False
    ends = np.array([survey.start, *(nodes[stop[0]] for stop in stops), home])
    ways = np.zeros((len(ends), len(ends)))
    ways[:-1] = [field[ends] for field in fields]
    ways = np.maximum(ways, ways.T)
    first_legs = _FIRST_LEG * ways[0] + _TURNING * survey.backwardness()[ends]
    if bound_for is not None:
        is_elsewhere = roadmap.distances(bound_for)[nodes] > _SAME_STOP
        toll = min(_WAVERING * from_robot[bound_for], _MOST_WAVERING)
        first_legs[1:-1] += [toll * is_elsewhere[stop].all() for stop in stops]
    if from_robot[home] > _AWAY:
        depths = np.array([0, *(survey.from_trail[nodes[stop]].max() for stop in stops), 0])
        first_legs += _LEAVING * (1 - _room_at_hand(ways, survey.from_trail[ends], depths))
    is_wide = np.array([False, *(lengths[stop].max() > _WIDE for stop in stops), False])
    spots = roadmap.cells[ends] * roadmap.grid.resolution
    ways[1:, 1:] = _through_the_unknown(ways, spots, is_wide)[1:, 1:]
    ways[0] = ways[:, 0] = first_legs
    return np.concatenate([stops[stop - 1] for stop in shortest_tour(ways)[1:-1]])


def shortest_tour(ways: Floats) -> NDArray[np.int32]:
    """A short way through all stops from the first to the last, given the distances between."""
    order, left = [0], list(range(1, len(ways) - 1))
    while left:
        order.append(left.pop(int(ways[order[-1], left].argmin())))
    tour = np.array([*order, len(ways) - 1], np.int32)
    _ordering.shorten(np.ascontiguousarray((ways + ways.T) / 2), tour)
    return tour


def _room_at_hand(ways: Floats, entries: Metres, depths: Floats) -> Floats:
    """From 0 to 1, how surely each stop lies in a room beside the robot.

    A tour gains nothing by taking such a room now and not on its way back. But a corridor may lead
    round to somewhere else, and then there is no way back. The stops begin at `entries` and end at
    `depths`, in metres from the trail.
    """
    is_together = (entries[:, None] + entries - ways) / 2 > _SHARED
    branches = np.maximum(depths, (is_together * depths).max(axis=1))
    return np.asarray(np.interp(branches, _ROOM, (1, 0)) * np.interp(ways[0], _AT_HAND, (1, 0)))


def _through_the_unknown(ways: Floats, spots: Floats, is_wide: Mask) -> Floats:
    """Without such ways, a robot in a ring would leave rooms for a way back that it never takes."""
    guessed = np.hypot(*(spots[:, None] - spots).T) + _TOLL
    ways = np.where(np.outer(is_wide, is_wide), np.minimum(ways, guessed), ways)
    for stop in np.flatnonzero(is_wide):
        ways = np.minimum(ways, ways[:, stop, None] + ways[stop])
    return ways
