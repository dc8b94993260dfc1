"""The `tour` strategy: see each frontier from where that is least out of the way."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.cupboards import Cupboards
from wayfield.exploration.doubts import Doubt, Doubts
from wayfield.exploration.false_walls import IN_SIGHT
from wayfield.exploration.frontiers import Frontier, is_cranny
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.loops import open_loop
from wayfield.exploration.masks import Cells, square
from wayfield.exploration.ordering import visiting_order
from wayfield.exploration.prospects import Prospects
from wayfield.exploration.settings import MissionSettings
from wayfield.exploration.sights import Pieces, pieces_of, seeing
from wayfield.exploration.stops import THERE, Purpose, Stop, best_viewpoint, look_at, visit
from wayfield.exploration.survey import Survey
from wayfield.exploration.visits import Visits
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import UNKNOWN, Grid
from wayfield.planning.region import is_passable
from wayfield.planning.trajectory import Trajectory
from wayfield.timing import Stopwatch

# After this many looks in vain, the robot drives up to the frontier.
_LOOKS = 2
# The goal lies on the shortest way past the viewpoints of this many stops.
_AHEAD = 6
# A goal is chosen again after some seconds, since each one lost is driven twice in a dead end.
# They grow with the nodes of the floor, between these limits, as a tour takes longer to plan.
_PERIODS, _FLOORS = (0.4, 1.5), (10_000, 37_500)
# The map must have grown by this many square metres, or the robot could turn to and fro for ever.
_NEWS = 0.1
# The edge of the lidar's view recedes with every scan, so a goal that looks at least this many
# metres ahead is kept for one period, up to this many seconds.
_HORIZON, _HOLD = 3.0, 0.9
# A tour takes longer to plan on a large floor. Beyond the first number of nodes, a goal is kept
# for a second for each second number of them, which holds the share of the CPU steady.
_LARGE, _NODES_A_SECOND = 50_000, 15_000
# A far wall is dotted because the beams are too far apart. Turning on the spot may fill it in, so
# the robot tries that before a detour of over the first metres, at most once in the second.
_DETOUR, _BETWEEN_TURNS = 1.0, 1.5


class _Errand(NamedTuple):
    """The stop that the robot is driving to, in the world's coordinates.

    The way to one that `is_outward` leads over new ground alone.
    """

    purpose: Purpose
    place: Pose2D
    spot: Pose2D
    is_outward: bool


class Tour:
    """Plans a way past all that is worth seeing and then home, and drives its first leg."""

    def __init__(self, trail: Trajectory) -> None:
        self._trail, self._prospects, self._doubts = trail, Prospects(), Doubts()
        self._cupboards = Cupboards()
        # A look from afar that was in vain settles no doubt, so each has its own list.
        self._looked, self._visits = Blacklist(), Visits()
        self._errand: _Errand | None = None
        self._has_people = False
        self._turned_at: Pose2D | None = None
        self._age, self._known, self._nodes = Stopwatch(), 0, 0

    @property
    def chinks(self) -> Points:
        return self._prospects.chinks

    @property
    def given_up(self) -> Points:
        return self._visits.given_up

    @property
    def cut_off(self) -> Points:
        """Floor without a frontier that the tour meant to visit, until the way there shut."""
        return self._doubts.cut_off

    def choose(
        self,
        now: float,
        space: SearchSpace,
        home: Pose2D,
        blacklist: Blacklist,
        settings: MissionSettings,
    ) -> Pose2D | None:
        survey, grid = self._survey(space), space.grid
        choice = self._to_close_a_loop(survey, blacklist, settings)
        if (choice := choice or self._to_see_more(survey, home, blacklist, settings)) is None:
            self._errand = None
            return None
        stop, cell = choice
        points = grid.centres(np.array([cell, stop.place, stop.spot])).tolist()
        goal, place, spot = (Pose2D(x, y) for x, y in points)
        node = survey.roadmap.nodes_at(cell)[0]
        is_outward = bool(survey.from_trail[node] > survey.from_robot[node] - THERE)
        self._errand = _Errand(stop.purpose, place, spot, is_outward)
        self._known = _known(space.costmap)
        self._age.restart(now)
        self._nodes, self._has_people = len(survey.from_robot), space.has_people
        if stop.purpose is Purpose.TURN:
            self._turned_at = space.pose
            return space.pose @ Pose2D(yaw=math.pi)
        eye = space.pose if goal == spot else goal
        return goal._replace(yaw=math.atan2(spot.y - eye.y, spot.x - eye.x))

    def is_wanted(self, now: float, grid: Grid, pose: Pose2D, goal: Pose2D) -> bool:
        if (errand := self._errand) is None:
            return False
        age, is_there = self._age.elapsed(now), pose.distance_to(goal) < THERE
        if errand.purpose is Purpose.TURN:
            return True
        if age < (self._nodes - _LARGE) / _NODES_A_SECOND and not is_there:
            return True
        period = float(np.interp(self._nodes, _FLOORS, _PERIODS))
        if errand.purpose is Purpose.VISIT:
            if is_there:
                self._visits.made.add(errand.place.x, errand.place.y)
                return False
            if errand.is_outward:
                # A nearer look may end the doubt, though the map does not grow.
                return age < period
        elif _is_settled(grid, errand):
            is_afar = goal.distance_to(errand.spot) > _HORIZON
            return age < min(period, _HOLD) and not is_there and is_afar
        return age < period or is_there or _known(grid) < self._known + _NEWS / grid.resolution**2

    def fail(self, goal: Pose2D, blacklist: Blacklist) -> None:
        """Only a look from close counts against a place, or a visit that people have foiled."""
        if (errand := self._errand) and errand.purpose is not Purpose.TURN:
            own = {Purpose.LOOK_FROM_AFAR: self._looked}
            if not self._has_people:
                own[Purpose.VISIT] = self._visits.made
            own.get(errand.purpose, blacklist).add(errand.place.x, errand.place.y)

    def has_more(self, space: SearchSpace, blacklist: Blacklist, settings: MissionSettings) -> bool:
        frontiers = self._prospects.find(survey := self._survey(space), settings)
        if any(not blacklist.tries_at(space.grid.centres(cells)).any() for cells in frontiers):
            return True
        return bool(self._unvisited_doubts(survey, np.empty((0, 2), np.int32), blacklist, settings))

    def believed(self, space: SearchSpace) -> SearchSpace:
        """The same, with what the tour takes to be solid."""
        return self._cupboards.solid_in(space)

    def correct(self, correction: Correction) -> None:
        for memory in (self._prospects, self._doubts, self._cupboards, self._looked, self._visits):
            memory.correct(correction)
        self._turned_at = self._turned_at and correction.pose(self._turned_at)
        if errand := self._errand:
            place, spot = correction.pose(errand.place), correction.pose(errand.spot)
            self._errand = errand._replace(place=place, spot=spot)

    def _survey(self, space: SearchSpace) -> Survey:
        return Survey(self.believed(space), self._trail)

    def _to_close_a_loop(
        self, survey: Survey, blacklist: Blacklist, settings: MissionSettings
    ) -> tuple[Stop, Cells] | None:
        if (node := open_loop(survey, settings.loop_length)) is None:
            return None
        cell = survey.roadmap.cells[node]
        stop = Stop(Purpose.VISIT, cell, cell, np.array([node]))
        is_tried = any(_tries(one, survey.grid, cell) for one in (self._visits.made, blacklist))
        return None if is_tried else (stop, cell)

    def _to_see_more(
        self, survey: Survey, home: Pose2D, blacklist: Blacklist, settings: MissionSettings
    ) -> tuple[Stop, Cells] | None:
        """The tour's first stop, and its viewpoint."""
        grid, roadmap = survey.grid, survey.roadmap
        cells, lengths = self._frontiers(survey, blacklist, settings)
        doubts = self._unvisited_doubts(survey, cells, blacklist, settings)
        if not len(nodes := np.array([*roadmap.nodes_at(cells), *(one.node for one in doubts)])):
            return None
        end = roadmap.nearest(grid.to_cells(home[:2]))
        last = self._errand and roadmap.nearest(grid.to_cells(self._errand.place[:2]))
        order = visiting_order(survey, nodes, np.append(lengths, np.zeros(len(doubts))), end, last)
        first, *later = (
            self._look_at(survey, cells[one], is_next=one == order[0])
            if one < len(cells)
            else visit(survey, doubts[one - len(cells)])
            for one in order[:_AHEAD]
        )
        if first.purpose is Purpose.LOOK_FROM_CLOSE:
            return first, first.place
        onward = roadmap.distances(nodes[order[_AHEAD]] if len(order) > _AHEAD else end)
        best = best_viewpoint(survey, first, later, onward)
        if first.purpose is Purpose.VISIT and self._may_turn(survey, first):
            beyond = roadmap.distances(next((nodes[one] for one in order if one < len(cells)), end))
            if survey.from_robot[best] + beyond[best] - beyond[survey.start] > _DETOUR:
                return first._replace(purpose=Purpose.TURN), roadmap.cells[survey.start]
        return first, roadmap.cells[best]

    def _may_turn(self, survey: Survey, stop: Stop) -> bool:
        """Whether the robot has just driven into sight of the stop."""
        pose, here = survey.space.pose, survey.roadmap.cells[[survey.start]]
        is_anew = not self._turned_at or pose.distance_to(self._turned_at) > _BETWEEN_TURNS
        return bool(self._errand and is_anew and seeing(survey.grid, here, stop.spot, IN_SIGHT)[0])

    def _frontiers(self, survey: Survey, blacklist: Blacklist, settings: MissionSettings) -> Pieces:
        """Places that have failed come last, and a cranny gets no second try."""
        grid, frontiers, tries = survey.grid, [], []
        for cells in self._prospects.find(survey, settings, is_cut_off=self._is_cut_off(survey)):
            counts = blacklist.tries_at(grid.centres(cells))
            if not (counts.any() and is_cranny(grid, Frontier(cells), survey.trail)):
                frontiers.append(cells)
                tries.append(counts)
        least = min([settings.max_tries - 1, *(counts.min() for counts in tries)])
        due = [cells[counts == least] for cells, counts in zip(frontiers, tries, strict=True)]
        return pieces_of(due, grid.resolution)

    def _unvisited_doubts(
        self, survey: Survey, frontiers: Cells, blacklist: Blacklist, settings: MissionSettings
    ) -> list[Doubt]:
        doubts = self._doubts.find(survey, frontiers)
        return self._visits.due(survey, doubts, blacklist, settings.max_tries)

    def _look_at(self, survey: Survey, cell: Cells, *, is_next: bool) -> Stop:
        may_be_afar = _tries(self._looked, survey.grid, cell) < _LOOKS
        return look_at(survey, cell, is_next=is_next, may_be_afar=may_be_afar)

    def _is_cut_off(self, survey: Survey) -> bool:
        """Whether the way to the last errand has shut."""
        cell = self._errand and survey.grid.cell_at(*self._errand.place[:2])
        return bool(cell and survey.roadmap.near(np.array([cell]), THERE)[0] < 0)


def _is_settled(grid: Grid, errand: _Errand) -> bool:
    """Whether the spot was seen, or a wall has turned up before it, which leaves it unknown."""
    beside = grid.values_at(errand.place[:2] + grid.resolution * square(1))
    is_frontier = is_passable(grid.values_at(errand.place[:2])) and UNKNOWN in beside
    return not is_frontier or bool(grid.values_at(errand.spot[:2]) != UNKNOWN)


def _tries(places: Blacklist, grid: Grid, cell: Cells) -> int:
    return int(places.tries_at(grid.centres(cell[None]))[0])


def _known(grid: Grid) -> int:
    return int(np.count_nonzero(grid.cells != UNKNOWN))
