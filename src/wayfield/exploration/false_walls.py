"""Walls on a costmap that may be doors.

Seen at a glancing angle, a doorway collects stray returns from the edges of its frame. It then
looks like a dotted wall, or like a gap that is too narrow, and leaves no frontier. So does a
corridor in which someone has walked away from the robot.
"""

import math
from itertools import compress

import numpy as np

from wayfield.exploration.culprits import small_things
from wayfield.exploration.frontiers import LARGEST_SHADOW, WORTH_A_TRIP, frontier_cells
from wayfield.exploration.lines import fitted
from wayfield.exploration.masks import (
    GRAIN,
    SLIM,
    Cells,
    Floats,
    Mask,
    around,
    cells_of,
    index,
    lone_returns,
    mask_of,
    smears,
    square,
    things_sized,
    with_room,
    within,
    without,
)
from wayfield.exploration.sights import pieces_of
from wayfield.exploration.survey import Survey
from wayfield.exploration.wall_gaps import Gaps, gaps_near
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.planning.region import Region, is_passable, window

# Walls are examined up to this many metres from the robot, with a margin of this many round that.
IN_SIGHT, _MARGIN = 13.0, 1.0
# Metres from a wall to the nearest floor, at most.
THRESHOLD = 1.0
# A speck is up to this many metres long, and a stray that lies near a wall this many.
_SPECK, _STRAY = 0.4, 0.26
# Any gap but one in a straight wall is doubted only within this many metres of a speck or a smear.
_SHAKY = 0.4
# Metres from which the robot believes in a gap in a straight wall, and in any other.
_AT_A_GAP, _AT_OTHERS = 3.0, 5.0
# A wall is straight if, within the first metres of a place, it strays by less than the second.
_STRAIGHT = 0.7, 0.1
# A look at less than this angle to a wall is glancing.
_GLANCING = math.radians(25)
# Strays hide behind a door's frame, so a gap in a wall's face takes a look from within this many
# metres, or at this angle.
_AT_A_FACE, _FRONTAL = 1.5, math.radians(40)
# The two sides of such a gap are told apart this many metres from it.
_ASIDE = 0.5
# A gap that the robot just fits into is looked at from the first metres, if it passes within the
# second. So is one that a lone return shuts. Seen round a corner, a real door looks like either.
AT_A_SQUEEZE, _A_STEP = 0.9, 3.0


def false_walls(survey: Survey) -> tuple[Cells, Floats]:
    """Those in sight, and how near to each the robot must come, in metres."""
    if not (core := survey.space.core()):
        return np.empty((0, 2), np.int32), np.empty(0)
    left, bottom, right, top = window(survey.grid, survey.space.start, IN_SIGHT + _MARGIN)
    part, corner = np.s_[bottom:top, left:right], np.array([left, bottom], np.int32)
    grid = Grid(survey.grid.cells[part].copy(), size := survey.grid.resolution)
    solid, floor = grid.cells == OCCUPIED, survey.roadmap.floor[part]
    blobs = within(solid, GRAIN / size)
    specks = solid & things_sized(grid, blobs, 0, _SPECK + 2 * GRAIN)
    hidden = _hidden(grid, floor, specks, core)
    cells = pieces_of(hidden, size).cells
    is_straight, along = _lines(solid, cells, size)
    shaky = specks | smears(blobs, size)
    is_shaky = around(shaky, cells, square(math.ceil(_SHAKY / size))).any(axis=1)
    is_kept = np.where(is_straight, _angles(survey, cells + corner, along) < _GLANCING, is_shaky)
    strays = cells_of(things_sized(grid, solid, 0, _STRAY))
    squeezes = pieces_of([one[floor[index(one)]] for one in hidden], size).cells
    squeezes = np.vstack((squeezes, _stoppers(grid, strays, mask_of(grid, hidden), core)))
    is_at_hand = survey.from_trail[survey.roadmap.near(squeezes + corner, THRESHOLD)] < _A_STEP
    kinds = [
        (cells[is_kept & is_straight], _AT_A_GAP),
        (cells[is_kept & ~is_straight], _AT_OTHERS),
        (squeezes[is_at_hand], AT_A_SQUEEZE),
    ]
    faces = [gaps_near(solid, strays, size, 2 * core)]
    if survey.space.has_people:
        faces.append(_dotted(grid, floor, core))
    for gaps, along in (_before_the_unknown(grid, floor, one) for one in faces):
        kinds.append((gaps[_angles(survey, gaps + corner, along) < _FRONTAL], _AT_A_FACE))
    reaches = [reach for cells, reach in kinds for _ in cells]
    return np.vstack([cells for cells, _ in kinds]) + corner, np.array(reaches)


def _stoppers(grid: Grid, cells: Cells, hidden: Mask, core: float) -> Cells:
    """The single cells that shut a way into the unknown. They go once a beam passes through."""
    lone = lone_returns(grid, cells, reach := math.floor(SLIM * core))
    return np.asarray(lone[around(hidden, lone, square(reach + 3)).any(axis=1)])


def _angles(survey: Survey, cells: Cells, along: Points) -> Floats:
    """The angle at which each wall was seen from the nearest part of the trail."""
    roadmap = survey.roadmap
    views = (
        cells - roadmap.cells[roadmap.sources(roadmap.near(cells, THRESHOLD), survey.from_trail)]
    )
    across = views[:, 0] * along[:, 1] - views[:, 1] * along[:, 0]
    return np.asarray(np.arctan2(abs(across), abs((views * along).sum(axis=1))))


def _dotted(grid: Grid, floor: Mask, core: float) -> Gaps:
    """Small things in a straight wall. People leave such dots in a doorway, and no gap."""
    is_dot = small_things(grid) & within(floor, core + 3) & within(grid.cells == UNKNOWN, core + 2)
    dots = pieces_of([cells_of(is_dot)], grid.resolution).cells
    is_straight, along = _lines(grid.cells == OCCUPIED, dots, grid.resolution)
    return Gaps(dots[is_straight].astype(np.float64), along[is_straight])


def _before_the_unknown(grid: Grid, floor: Mask, walls: Gaps) -> tuple[Cells, Points]:
    """The places that have floor before them and more behind; and how each wall runs."""
    middles, along = walls
    aside, last = along[:, ::-1] * (1, -1) * _ASIDE / grid.resolution, np.subtract(floor.shape, 1)
    sides = np.round([middles + aside, middles - aside]).clip(0, last[::-1]).astype(np.int32)
    is_floor = floor[index(sides)]
    behind = np.where(is_floor[0, :, None], sides[1], sides[0])
    has_more = is_passable(grid.cells[index(behind)])
    has_more |= _hides_much(grid, list(behind[:, None]), within(floor, 1))
    is_kept = (is_floor[0] != is_floor[1]) & has_more
    return np.round(middles[is_kept]).astype(np.int32), along[is_kept]


def _hidden(grid: Grid, floor: Mask, specks: Mask, core: float) -> list[Cells]:
    """The frontiers just beyond the roomy floor that a slimmer robot would find, but for specks."""
    solid = grid.cells == OCCUPIED
    in_doubt = within(solid, core) & ~within(solid & ~specks, SLIM * core)
    # Further from the floor than this, a cell may lie behind a solid wall.
    roomy = floor & (with_room(grid).cells < INSCRIBED)
    is_hidden = within(floor, 2 * SLIM * core) & ~roomy
    hopeful = without(grid, in_doubt & (grid.cells >= INSCRIBED))
    found = [cells[is_hidden[index(cells)]] for cells in frontier_cells(hopeful, 0)]
    return list(compress(found, _hides_much(hopeful, found, within(roomy, 1))))


def _hides_much(grid: Grid, frontiers: list[Cells], in_view: Mask) -> Mask:
    """A closed shadow that is partly `in_view` has a plain frontier, and is judged by that."""
    least, most = (math.ceil(area / grid.resolution**2) for area in (WORTH_A_TRIP, LARGEST_SHADOW))
    region = Region(grid, (0, 0), radius=0)
    pockets = (region.unknown_behind(cells, most) for cells in frontiers)
    return np.array(
        [one is None or (len(one) >= least and not in_view[index(one)].any()) for one in pockets],
        np.bool_,
    )


def _lines(solid: Mask, cells: Cells, resolution: float) -> tuple[Mask, Points]:
    """Whether the obstacles round each cell lie on a line, and the unit vector along them."""
    offsets = square(math.ceil(_STRAIGHT[0] / resolution))
    is_set = around(solid, cells, offsets)
    lines = fitted(offsets * np.float64(resolution), is_set)
    return (is_set.sum(axis=1) >= 3) & (lines.variances < _STRAIGHT[1] ** 2), lines.along
