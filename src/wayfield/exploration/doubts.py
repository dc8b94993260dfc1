"""Walls that may be doors.

Seen at a glancing angle, a doorway collects stray returns from the edges of its frame. It then
looks like a dotted wall, or like a gap that is too narrow, and leaves no frontier. So does a
corridor in which someone has walked away from the robot.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wayfield.exploration.frontiers import (
    WORTH_A_TRIP,
    Frontier,
    all_frontiers,
    unknown_area_behind,
)
from wayfield.exploration.masks import (
    SLIM,
    Cells,
    Mask,
    cells_of,
    core_reach,
    index,
    things_sized,
    with_room,
    within,
    without,
)
from wayfield.exploration.novelty import Earlier
from wayfield.exploration.sights import pieces_of
from wayfield.exploration.survey import Survey
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import window

# Walls are examined up to this many metres from the robot, with a margin of this many round that.
_IN_SIGHT, _MARGIN = 13.0, 1.0
# A speck is up to this many metres long. Returns within twice this many of each other are one.
_SPECK, _GRAIN = 0.4, 0.125
# Metres from which the robot believes in a gap in a straight wall, and in any other.
_AT_A_GAP, _AT_OTHERS = 1.5, 5.0
# A wall is straight if, within the first metres of a place, it strays by less than the second.
_STRAIGHT = 0.7, 0.1
# A look at less than this angle to a wall is glancing.
_GLANCING = math.radians(25)
# Within this many metres of a frontier, the doubt can wait for the look at that.
_BESIDE = 2.0
# Metres from a wall to the nearest floor, at most.
_THRESHOLD = 1.0


class Doubt(NamedTuple):
    """A node before the wall, and how near to that the robot must come, in metres."""

    node: int
    reach: float


class Doubts:
    """Each is kept while it is out of sight, until the robot has been near enough."""

    def __init__(self) -> None:
        self._places: Points = np.empty((0, 2))
        self._reaches: list[float] = []
        self._earlier = Earlier(_BESIDE)

    def correct(self, correction: Correction) -> None:
        self._places = correction.points(self._places)
        self._earlier.correct(correction)

    def find(self, survey: Survey, frontiers: Cells) -> list[Doubt]:
        grid, size = survey.grid, survey.grid.resolution

        def is_in_sight(cell: Cells) -> bool:
            return bool(np.abs(cell - survey.space.start).max() * size <= _IN_SIGHT)

        kept = zip(grid.to_cells(self._places).astype(np.int32), self._reaches, strict=True)
        suspects = [one for one in kept if not is_in_sight(one[0])]
        suspects += [one for one in _suspects(survey) if is_in_sight(one[0])]
        doubts, cells, self._reaches = [], [], []
        for cell, reach in suspects:
            node = survey.roadmap.near(cell, _THRESHOLD)
            if node is not None and self._stands(survey, cell, Doubt(node, reach)):
                cells.append(cell)
                self._reaches.append(reach)
                if not (np.hypot(*(frontiers - cell).T) * size < _BESIDE).any():
                    doubts.append(Doubt(node, reach))
        self._places = grid.centres(np.reshape(cells, (-1, 2)))
        self._earlier.remember(self._places, grid.centres(frontiers))
        return doubts

    def _stands(self, survey: Survey, cell: Cells, doubt: Doubt) -> bool:
        if survey.from_trail[doubt.node] <= doubt.reach:
            return False
        if self._earlier.is_new_afar(
            survey.grid.centres(cell[None]), survey.from_robot[doubt.node]
        ):
            return False
        return bool(survey.from_room[doubt.node] <= _THRESHOLD)


def _suspects(survey: Survey) -> Iterator[tuple[Cells, float]]:
    """Where a slimmer robot would find a frontier if there were no specks, and with what reach."""
    left, bottom, right, top = window(survey.grid, survey.space.start, _IN_SIGHT + _MARGIN)
    part, corner = np.s_[bottom:top, left:right], np.array([left, bottom], np.int32)
    grid = Grid(survey.grid.cells[part].copy(), size := survey.grid.resolution)
    if not (core := core_reach(grid, tuple((survey.space.start - corner).tolist()))):
        return
    solid = grid.cells == OCCUPIED
    specks = solid & things_sized(grid, within(solid, _GRAIN / size), 0, _SPECK + 2 * _GRAIN)
    for cell in pieces_of(_hidden(grid, survey.roadmap.floor[part], specks, core), size).cells:
        left, bottom, right, top = window(grid, tuple(cell.tolist()), _STRAIGHT[0])
        around = np.s_[bottom:top, left:right]
        along = _direction(cells_of(solid[around]).astype(np.float64) * size)
        if along is None:
            yield cell + corner, _AT_OTHERS
        elif _is_glancing(survey, cell + corner, along):
            yield cell + corner, _AT_A_GAP


def _is_glancing(survey: Survey, cell: Cells, along: Points) -> bool:
    """Whether the robot looked along the wall from the place where it came nearest."""
    roadmap = survey.roadmap
    if (node := roadmap.near(cell, _THRESHOLD)) is None or survey.from_trail[node] <= _AT_A_GAP:
        return False
    view = cell - roadmap.cells[survey.driven[roadmap.distances(node)[survey.driven].argmin()]]
    return bool(abs(view @ along) > math.cos(_GLANCING) * np.hypot(*view))


def _hidden(grid: Grid, floor: Mask, specks: Mask, core: float) -> list[Cells]:
    """The cells of such frontiers that lie just beyond the floor on which the robot has room."""
    solid = grid.cells == OCCUPIED
    in_doubt = within(solid, core) & ~within(solid & ~specks, SLIM * core)
    # Further from the floor than this, a cell may lie behind a solid wall.
    is_hidden = within(floor, 2 * SLIM * core) & ~(floor & (with_room(grid).cells < INSCRIBED))
    hopeful = without(grid, in_doubt & (grid.cells >= INSCRIBED))
    found = [Frontier(f.cells[is_hidden[index(f.cells)]]) for f in all_frontiers(hopeful, 1, 0)]
    areas = unknown_area_behind(hopeful, found, WORTH_A_TRIP)
    return [one.cells for one, area in zip(found, areas, strict=True) if area == WORTH_A_TRIP]


def _direction(points: Points) -> Points | None:
    """The unit vector along the points, if they lie on a line."""
    if len(points) < 3:
        return None
    variances, axes = np.linalg.eigh(np.cov(points.T))
    return np.asarray(axes[:, 1]) if variances[0] < _STRAIGHT[1] ** 2 else None
