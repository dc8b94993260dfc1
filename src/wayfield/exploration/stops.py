"""The stops of a tour, and the viewpoint from which each is best seen."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from wayfield.exploration.doubts import Doubt
from wayfield.exploration.goal_selection import MIN_GOAL_DISTANCE
from wayfield.exploration.masks import Cells, Floats, index
from wayfield.exploration.roadmap import Metres, Nodes
from wayfield.exploration.sights import behind, seeing
from wayfield.exploration.survey import Survey
from wayfield.planning.region import Region, is_passable

# Metres within which the robot is at its goal.
THERE = 0.5
# A frontier is looked at from up to this many metres. If the robot has been in sight of it already,
# its lidar does not reach that far, and it comes to within this share of that distance.
_REACH, _NEARER = 8.0, 0.75
# Metres to the goal count this much, so that of equal viewpoints the last wins: nothing brakes.
_ROLLING = 0.99
# A look from further off than the robot is now may show too little. Those metres count this much.
_RECEDING = 1.0
# The way to a viewpoint is at most this many metres longer than that to the frontier. One that lies
# round the back may suit the later stops, but the unknown between may be a shorter way to them.
_ROUND_THE_BACK = 5.0


class Purpose(Enum):
    """A `VISIT` settles a doubt or closes a loop. A `TURN` on the spot may spare one."""

    LOOK_FROM_AFAR = auto()
    LOOK_FROM_CLOSE = auto()
    VISIT = auto()
    TURN = auto()


class Stop(NamedTuple):
    """The cell that it serves, the one to be seen, and the nodes from which that can be done."""

    purpose: Purpose
    place: Cells
    spot: Cells
    viewpoints: Nodes


def look_at(survey: Survey, cell: Cells, *, is_next: bool, may_be_afar: bool) -> Stop:
    grid, roadmap, spot = survey.grid, survey.roadmap, behind(survey.grid, cell)
    nodes = _passable(survey, np.flatnonzero(seeing(grid, roadmap.cells, spot, _REACH)))
    apart = np.hypot(*(roadmap.cells[nodes] - spot).T)
    in_vain = apart[survey.from_trail[nodes] == 0]
    nodes = nodes[apart <= _NEARER * in_vain.min(initial=np.inf)]
    if is_next:
        nodes = nodes[survey.from_robot[nodes] > MIN_GOAL_DISTANCE]
    if len(nodes) and may_be_afar:
        return Stop(Purpose.LOOK_FROM_AFAR, cell, spot, nodes)
    return Stop(Purpose.LOOK_FROM_CLOSE, cell, spot, roadmap.nodes_at(cell))


def visit(survey: Survey, doubt: Doubt) -> Stop:
    cell, away = survey.roadmap.cells[doubt.node], survey.roadmap.distances(doubt.node)
    near = _passable(survey, np.flatnonzero(away < doubt.reach - THERE))
    return Stop(Purpose.VISIT, cell, cell, np.union1d(near, doubt.node))


def best_viewpoint(survey: Survey, first: Stop, later: list[Stop], onward: Metres) -> int:
    """The one of `first` on the shortest way past the `later` stops, and then `onward`."""
    roadmap = survey.roadmap
    for stop in reversed(later):
        onward = roadmap.distances(stop.viewpoints, onward[stop.viewpoints])
    ways = (_ROLLING * survey.from_robot + onward)[first.viewpoints]
    ways += _RECEDING * _further_off(survey, first)
    legs = survey.from_robot[first.viewpoints]
    direct = survey.from_robot[roadmap.nodes_at(first.place)[0]]
    ways[legs > max(direct + _ROUND_THE_BACK, legs.min())] = np.inf
    return _best_in_reach(survey, first.viewpoints, ways)


def _best_in_reach(survey: Survey, nodes: Nodes, ways: Floats) -> int:
    """Floors that nearly touch may share a node, though the real way leads far round."""
    best, cells = nodes[ways.argmin()], survey.roadmap.cells
    radius = survey.from_robot[best] + _ROUND_THE_BACK
    at_hand = Region(survey.grid, survey.space.start, radius=radius)
    if tuple(cells[best].tolist()) not in at_hand:
        ways = np.where(at_hand.mask()[index(cells[nodes])], ways, np.inf)
    return int(nodes[ways.argmin()] if ways.min() < np.inf else best)


def _further_off(survey: Survey, stop: Stop) -> Floats:
    """How much further from the spot than the robot each viewpoint is, in metres."""
    apart = np.hypot(*(survey.roadmap.cells[stop.viewpoints] - stop.spot).T)
    further = np.maximum(apart - math.dist(survey.space.start, stop.spot), 0)
    return np.asarray(further * survey.grid.resolution)


def _passable(survey: Survey, nodes: Nodes) -> Nodes:
    """Floor that the robot may only retrace is no place for a goal."""
    costs = survey.space.costmap.cells[index(survey.roadmap.cells[nodes])]
    return np.asarray(nodes[is_passable(costs)])
