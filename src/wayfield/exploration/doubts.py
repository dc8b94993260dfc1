"""Walls that may be doors.

Seen at a glancing angle, a doorway collects stray returns from the edges of its frame. It then
looks like a dotted wall, or like a gap that is too narrow, and leaves no frontier. So does a
corridor in which someone has walked away from the robot.
"""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration.frontiers import (
    WORTH_A_TRIP,
    Frontier,
    all_frontiers,
    unknown_area_behind,
)
from wayfield.exploration.masks import (
    GRAIN,
    SLIM,
    Cells,
    Floats,
    Mask,
    index,
    smears,
    square,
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
# A speck is up to this many metres long.
_SPECK = 0.4
# Any gap but one in a straight wall is doubted only within this many metres of a speck or a smear.
_SHAKY = 0.4
# Metres from which the robot believes in a gap in a straight wall, and in any other.
_AT_A_GAP, _AT_OTHERS = 3.0, 5.0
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
        self._reaches: Floats = np.empty(0)
        self._earlier = Earlier(_BESIDE)

    def correct(self, correction: Correction) -> None:
        self._places = correction.points(self._places)
        self._earlier.correct(correction)

    def find(self, survey: Survey, frontiers: Cells) -> list[Doubt]:
        grid, (cells, reaches) = survey.grid, self._updated(survey)
        nodes, places = survey.roadmap.near(cells, _THRESHOLD), grid.centres(cells)
        standing = [
            one
            for one in np.flatnonzero((nodes >= 0) & (survey.from_trail[nodes] > reaches))
            if survey.from_room[nodes[one]] <= _THRESHOLD
            and not self._earlier.is_new_afar(places[one, None], survey.from_robot[nodes[one]])
        ]
        self._places, self._reaches = places[standing], reaches[standing]
        self._earlier.remember(self._places, grid.centres(frontiers))
        return [
            Doubt(int(nodes[one]), float(reaches[one]))
            for one in standing
            if not (np.hypot(*(frontiers - cells[one]).T) * grid.resolution < _BESIDE).any()
        ]

    def _updated(self, survey: Survey) -> tuple[Cells, Floats]:
        """The suspects that are in sight, and those of earlier maps that are not."""
        found, reaches = _suspects(survey)
        cells = np.vstack((found, survey.grid.to_cells(self._places).astype(np.int32)))
        apart = np.abs(cells - survey.space.start).max(axis=1) * survey.grid.resolution
        is_kept = (apart <= _IN_SIGHT) == (np.arange(len(cells)) < len(found))
        return cells[is_kept], np.append(reaches, self._reaches)[is_kept]


def _suspects(survey: Survey) -> tuple[Cells, Floats]:
    """Where a slimmer robot would find a frontier if there were no specks, and with what reach."""
    left, bottom, right, top = window(survey.grid, survey.space.start, _IN_SIGHT + _MARGIN)
    part, corner = np.s_[bottom:top, left:right], np.array([left, bottom], np.int32)
    grid = Grid(survey.grid.cells[part].copy(), size := survey.grid.resolution)
    if not (core := survey.space.core()):
        return np.empty((0, 2), np.int32), np.empty(0)
    solid = grid.cells == OCCUPIED
    blobs = within(solid, GRAIN / size)
    specks = solid & things_sized(grid, blobs, 0, _SPECK + 2 * GRAIN)
    cells = pieces_of(_hidden(grid, survey.roadmap.floor[part], specks, core), size).cells
    is_straight, along = _lines(solid, cells, size)
    is_shaky = _patches(specks | smears(blobs, size), cells, math.ceil(_SHAKY / size)).any(axis=1)
    cells, roadmap = cells + corner, survey.roadmap
    nearest_pass = roadmap.sources(roadmap.near(cells, _THRESHOLD), survey.from_trail)
    views = cells - roadmap.cells[nearest_pass]
    is_glancing = abs((views * along).sum(axis=1)) > math.cos(_GLANCING) * np.hypot(*views.T)
    is_kept = np.where(is_straight, is_glancing, is_shaky)
    return cells[is_kept], np.where(is_straight, _AT_A_GAP, _AT_OTHERS)[is_kept]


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


def _patches(mask: Mask, cells: Cells, reach: int) -> Mask:
    """For each cell, the `square` round it."""
    return np.pad(mask, reach)[index(cells[:, None] + square(reach) + reach)]


def _lines(solid: Mask, cells: Cells, resolution: float) -> tuple[Mask, Points]:
    """Whether the obstacles round each cell lie on a line, and the unit vector along them."""
    offsets = square(reach := math.ceil(_STRAIGHT[0] / resolution))
    is_set = _patches(solid, cells, reach)
    counts, points = is_set.sum(axis=1), offsets * resolution
    weights = is_set / np.maximum(counts, 1)[:, None]
    means, squares = weights @ points, np.tensordot(weights, points[:, None] * points[..., None], 1)
    variances, axes = np.linalg.eigh(squares - means[:, None] * means[..., None])
    return (counts >= 3) & (variances[:, 0] < _STRAIGHT[1] ** 2), axes[..., 1]
