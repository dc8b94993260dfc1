"""The walls that may be doors, and that the robot has not yet been near enough to believe in."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration.false_walls import AT_A_SQUEEZE, IN_SIGHT, THRESHOLD, false_walls
from wayfield.exploration.masks import Cells, Floats, Mask, cells_at
from wayfield.exploration.novelty import Earlier
from wayfield.exploration.roadmap import Nodes
from wayfield.exploration.survey import Survey
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points

# Within this many metres of a frontier, the doubt can wait for the look at that.
_BESIDE = 2.0
# The robot has passed a wall once it has been this many metres nearer to it.
_PASSED = 3.0


class Doubt(NamedTuple):
    """A node before the wall, and how near to that the robot must come, in metres."""

    node: int
    reach: float


class Doubts:
    """Each is kept while it is out of sight, until the robot has been near enough.

    While there is no roomy way to one, the floor before it is held in `cut_off`.
    """

    def __init__(self) -> None:
        self.cut_off: Points = np.empty((0, 2))
        self._places: Points = np.empty((0, 2))
        self._floor: Points = np.empty((0, 2))
        self._reaches: Floats = np.empty(0)
        self._earlier, self._has_people = Earlier(_BESIDE), False

    def correct(self, correction: Correction) -> None:
        points = self.cut_off, self._places, self._floor
        self.cut_off, self._places, self._floor = map(correction.points, points)
        self._earlier.correct(correction)

    def find(self, survey: Survey, frontiers: Cells) -> list[Doubt]:
        grid, (cells, reaches) = survey.grid, self._updated(survey)
        nodes, places = survey.roadmap.near(cells, THRESHOLD), grid.centres(cells)
        is_due = (nodes >= 0) & (survey.from_trail[nodes] > reaches)
        # The first sign of people casts doubt on walls that the robot has passed.
        is_afresh = survey.space.has_people and not self._has_people
        self._has_people = survey.space.has_people
        for one in np.flatnonzero(is_due & (not is_afresh)):
            is_due[one] = not self._is_redrawn(survey, places[one, None], nodes[one])
        standing = np.flatnonzero(is_due & _has_way(survey, nodes))
        self._note_floor(survey, grid.centres(survey.roadmap.cells[nodes[is_due]]))
        self._places, self._reaches = places[standing], reaches[standing]
        self._earlier.remember(self._places, self.cut_off, grid.centres(frontiers))
        return [
            Doubt(int(nodes[one]), float(reaches[one]))
            for one in standing
            if not (np.hypot(*(frontiers - cells[one]).T) * grid.resolution < _BESIDE).any()
        ]

    def _is_redrawn(self, survey: Survey, place: Points, node: int) -> bool:
        """Whether it turns up only when the robot is far off, or has had a better view."""
        way = survey.from_robot[node]
        is_passed = way - survey.from_trail[node] > _PASSED
        return self._earlier.is_new_afar(place, math.inf if is_passed else way)

    def _note_floor(self, survey: Survey, floor: Points) -> None:
        grid, points = survey.grid, np.vstack((self.cut_off, self._floor, floor))
        cells = np.unique(cells_at(grid, points), axis=0)
        is_cut_off = ~_has_way(survey, survey.roadmap.near(cells, THRESHOLD))
        self.cut_off, self._floor = grid.centres(cells[is_cut_off]), floor

    def _updated(self, survey: Survey) -> tuple[Cells, Floats]:
        """The suspects that are in sight, and those of earlier maps that are not.

        A squeeze is worth a step aside, but no trip back.
        """
        found, reaches = false_walls(survey)
        cells = np.vstack((found, survey.grid.to_cells(self._places).astype(np.int32)))
        apart = np.abs(cells - survey.space.start).max(axis=1) * survey.grid.resolution
        is_kept = (apart <= IN_SIGHT) == (np.arange(len(cells)) < len(found))
        is_kept[len(found) :] &= self._reaches > AT_A_SQUEEZE
        return cells[is_kept], np.append(reaches, self._reaches)[is_kept]


def _has_way(survey: Survey, nodes: Nodes) -> Mask:
    """Which are nodes at all, and lie beside floor that the robot can reach without a squeeze."""
    return np.asarray((nodes >= 0) & (survey.from_room[nodes] <= THRESHOLD))
