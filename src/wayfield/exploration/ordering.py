"""The order in which to visit places: a short tour from the robot to its home."""

import numpy as np
from numpy.typing import NDArray

from wayfield.exploration import _ordering
from wayfield.exploration.masks import Floats, Mask
from wayfield.exploration.roadmap import Nodes
from wayfield.exploration.survey import Survey

# Places form one stop within this many metres, or this share of their way from the robot.
_TOGETHER, _TOGETHER_AFAR = 1.5, 0.25
# Stops beyond this many are left to a later tour.
_MOST_STOPS = 40
# The map will change, so the first leg, which is sure to be driven, counts this much more.
_FIRST_LEG = 1.15
# Turning back counts as this many metres, so that the robot does not dither between equal tours.
_TURNING = 2.0
# Two frontiers of this many metres may be joined through the unknown. Such a way is taken to be
# this many metres longer than the straight line.
_WIDE, _TOLL = 2.0, 5.0
_TWO=11
_DEEP, _SHARED, _LEAVING = 7.0, 1.0, 10.0


def visiting_order(survey: Survey, nodes: Nodes, lengths: Floats, home: int) -> Nodes:
    """Indices into `nodes`, each of which lies on a frontier of so many metres."""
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
    is_wide = np.array([False, *(lengths[stop].max() > _WIDE for stop in stops), False])
    spots = roadmap.cells[ends] * roadmap.grid.resolution
    leads = _leads_on(np.maximum(ways, ways.T), survey.from_trail[ends])
    ways[1:, 1:] = _through_the_unknown(np.maximum(ways, ways.T), spots, is_wide)[1:, 1:]
    ways[0] = ways[:, 0] = _FIRST_LEG * ways[0] + _TURNING * survey.backwardness()[ends]
    ways[0] = ways[:, 0] = ways[0] + _LEAVING * leads
    return np.concatenate([stops[stop - 1] for stop in shortest_tour(ways)[1:-1]])


def _leads_on(ways: Floats, depths: Floats) -> Mask:
    is_deep = depths > _DEEP
    is_deep[[0, -1]] = False
    shared = (depths[:, None] + depths - ways) / 2
    is_on_the_way = (shared > _SHARED)[:, is_deep]
    is_far = depths > _TWO
    is_far[[0, -1]] = False
    return np.asarray(is_on_the_way.any(axis=1) & (not is_on_the_way[is_far].all()))


def shortest_tour(ways: Floats) -> NDArray[np.int32]:
    """A short way through all stops from the first to the last, given the distances between."""
    order, left = [0], list(range(1, len(ways) - 1))
    while left:
        order.append(left.pop(int(ways[order[-1], left].argmin())))
    tour = np.array([*order, len(ways) - 1], np.int32)
    _ordering.shorten(np.ascontiguousarray((ways + ways.T) / 2), tour)
    return tour


def _through_the_unknown(ways: Floats, spots: Floats, is_wide: Mask) -> Floats:
    """Without such ways, a robot in a ring would leave rooms for a way back that it never takes."""
    guessed = np.hypot(*(spots[:, None] - spots).T) + _TOLL
    ways = np.where(np.outer(is_wide, is_wide), np.minimum(ways, guessed), ways)
    for stop in np.flatnonzero(is_wide):
        ways = np.minimum(ways, ways[:, stop, None] + ways[stop])
    return ways
