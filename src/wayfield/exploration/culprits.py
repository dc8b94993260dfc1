"""The obstacles on a costmap that may go away: doors that have shut, and people."""

import math

import numpy as np

from wayfield.exploration.arrivals import Arrivals
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.masks import (
    SLIM,
    Mask,
    cells_of,
    freed,
    marked,
    things_sized,
    within,
    without,
)
from wayfield.geometry.polyline import Points
from wayfield.grid import FREE, INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Region

# This share of the inflation's core is surely the robot's body, whatever the map's noise.
_BODY = 0.5
# Metres: a person is this wide, and what touches a new obstacle belongs to it up to that far.
_PERSON, _DOOR_LEAF = (0.25, 0.75), 0.6
# Noisy returns from it leave marks of up to the first metres, within the second.
_STRAY, _NOISE = 0.06, 0.2
# Metres: two people abreast.
_SMALL = 1.0
# Small things within this many metres of each other are clutter.
_CLUTTERED = 1.0
# Seen from close by, a gap of this share of the robot's width shows that no door has shut.
_AJAR = 0.6
# A slim gap is believed to be too narrow once the robot has been within this many metres of it.
_CLOSE_LOOK = 4.0


def arrived(grid: Grid, arrivals: Points, trail: Points, core: float) -> Mask:
    """The obstacle cells that belong with `arrivals`, or lie where the robot has been."""
    swept = (grid.cells == OCCUPIED) & within(marked(grid, trail), _BODY * core)
    leaves = _leaves(grid, swept | _round(grid, arrivals))
    strays = things_sized(grid, grid.cells == OCCUPIED, 0, _STRAY)
    return np.asarray(swept | leaves | (strays & within(leaves, _NOISE / grid.resolution)))


def in_rows(grid: Grid, arrivals: Points) -> Points:
    """The `arrivals` that join up to a person's width. A ragged wall grows by a few cells."""
    rows = _in_rows(grid, _round(grid, arrivals))
    return grid.centres(cells_of(rows & marked(grid, arrivals)))


def across_beams(grid: Grid, arrivals: Arrivals) -> Mask:
    """Obstacles where a few beams had passed, such as a door that was glimpsed."""
    seeds = (grid.cells == OCCUPIED) & _round(grid, arrivals.across_beams)
    return _leaves(grid, things_sized(grid, seeds, _PERSON[0], math.inf))


def people(grid: Grid) -> Mask:
    """Things of a person's size that stand apart from the walls."""
    return np.asarray(lone_things(grid) & of_a_persons_size(grid))


def walkers(grid: Grid, arrivals: Points, core: float) -> Mask:
    """The new cells of things of a person's size that stand well clear of all else."""
    solid, sizes = grid.cells == OCCUPIED, np.add(_PERSON, core * grid.resolution)
    is_clear = things_sized(grid, within(solid, core / 2), *sizes)
    return np.asarray(solid & is_clear & _round(grid, arrivals))


def of_a_persons_size(grid: Grid) -> Mask:
    return things_sized(grid, grid.cells == OCCUPIED, *_PERSON)


def lone_things(grid: Grid) -> Mask:
    """All that is no larger than a person.

    A piece of a ragged wall is not, though a cell or two may part it from the rest.
    """
    solid = grid.cells == OCCUPIED
    is_lone = things_sized(grid, within(solid, 1.5), 0, _PERSON[1] + 2 * grid.resolution)
    return np.asarray(solid & is_lone)


def clutter(grid: Grid) -> Mask:
    """The lone things that have another near them."""
    from scipy import ndimage

    lone = lone_things(grid)
    things, _ = ndimage.label(within(lone, 1.5), np.ones((3, 3)))
    groups, count = ndimage.label(within(lone, _CLUTTERED / 2 / grid.resolution))
    pairs = np.unique(np.column_stack((groups[lone], things[lone])), axis=0)
    return np.asarray(lone & (np.bincount(pairs[:, 0], minlength=count + 1) > 1)[groups])


def small_things(grid: Grid) -> Mask:
    """All that is too small to be a wall."""
    return things_sized(grid, grid.cells == OCCUPIED, 0, _SMALL)


def grown_walls(space: SearchSpace, arrivals: Arrivals, core: float) -> Mask:
    """What is blocked by a wall that was seen edge on, and grew as the robot came near.

    Unlike a door that has shut, it leaves a gap.
    """
    grid, solid = space.grid, space.grid.cells == OCCUPIED
    grown = freed(grid, _leaves(grid, _round(grid, arrivals.faced)) & ~small_things(grid), core)
    slim = Region(without(grid, grown & ~within(solid, _AJAR * core)), space.start).mask()
    beyond = slim & ~grown & ~Region(grid, space.start).mask()
    return np.asarray(grown & within(beyond, 2 * core))


def slim_gaps(grid: Grid, trail: Points, core: float) -> Mask:
    """The cells that a slimmer robot could pass, but for those near where this one has been.

    From afar, a stray return or a passer-by can make a door look too narrow.
    """
    from scipy import ndimage

    is_floor, steps = (grid.cells >= FREE) & (grid.cells < OCCUPIED), _CLOSE_LOOK / grid.resolution
    is_slim = is_floor & ~within(grid.cells == OCCUPIED, SLIM * core)
    near = ndimage.binary_dilation(marked(grid, trail), None, math.ceil(steps), is_slim)
    return np.asarray(is_slim & ~near & (grid.cells == INSCRIBED))


def _round(grid: Grid, points: Points) -> Mask:
    return within(marked(grid, points), 1.5)


def _leaves(grid: Grid, seeds: Mask) -> Mask:
    from scipy import ndimage

    solid, steps = grid.cells == OCCUPIED, math.ceil(_DOOR_LEAF / grid.resolution)
    grown = ndimage.binary_dilation(seeds & solid, np.ones((3, 3)), steps, solid)
    # A door that was seen at a glancing angle has holes of a cell or two.
    return np.asarray(grown & _in_rows(grid, within(grown, 1.5)))


def _in_rows(grid: Grid, blobs: Mask) -> Mask:
    """Those that span a person's width, but for the cell by which each was widened."""
    return things_sized(grid, blobs, _PERSON[0] + 2 * grid.resolution, math.inf)
