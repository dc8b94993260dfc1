"""Furniture that stands against a wall, of which the lidar has seen only the front.

Such a thing hides the wall, so its shadow opens into all the unknown beyond. But there is no room
between the two for the robot, nor for anyone to use a door. So it is taken to be solid.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.exploration.frontiers import WORTH_A_TRIP, frontier_cells
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.hidden_floor import THICKNESS
from wayfield.exploration.lines import faces_near, spread_out
from wayfield.exploration.masks import Floats, Mask, cells_at, cells_of, index
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.planning.region import is_passable, window

# Metres: a cupboard is longer than a person is wide, and it is between the last two deep.
_SHORTEST, _LONGEST, _DEPTHS = 0.7, 3.0, (0.35, 0.7)
# They are looked for up to the first metres from the robot, at frontiers up to the second long.
_IN_SIGHT, _MOUTH = 10.0, 1.0
# The fit of a front begins with this many metres of it, which leaves out the wall.
_SEED = 0.3
# Within the first metres of one end, the second metres of wall are seen.
_BESIDE, _WALL = 1.1, 0.4
# A front has no hole of more cells than the first, and its returns cover the second share of it.
_HOLE, _COVERED = 2, 0.85
# Points that are this many cells apart miss no cell, however the map is turned.
_DENSE = 0.7


class _Cupboard(NamedTuple):
    """Points along its middle, and points that fill it and the core of its inflation."""

    spine: Points
    body: Points


class Cupboards:
    """Each is kept until floor shows inside it. The first look covers the whole map."""

    def __init__(self) -> None:
        self._found: list[_Cupboard] = []
        self._reach = math.inf

    def correct(self, correction: Correction) -> None:
        self._found = [_Cupboard(*map(correction.points, one)) for one in self._found]

    def solid_in(self, space: SearchSpace) -> SearchSpace:
        """Among people there are none, since a row of marks may look like a front."""
        if space.has_people or not (core := space.core()):
            return space
        raw = space.costmap
        self._found = [
            one for one in self._found if not is_passable(raw.values_at(one.spine)).any()
        ]
        known = self._filled(raw)
        left, bottom, right, top = window(known, space.start, self._reach)
        part, self._reach = known.cells[bottom:top, left:right].copy(), _IN_SIGHT
        for cells in _cupboards(Grid(part, raw.resolution), core):
            spine, body = (raw.centres(np.add(one, (left, bottom))) for one in cells)
            if (known.cells[index(cells_at(known, body))] == UNKNOWN).any():
                self._found.append(_Cupboard(spine, body[known.values_at(body) == UNKNOWN]))
        return space._replace(costmap=self._filled(raw), grid=self._filled(space.grid))

    def _filled(self, grid: Grid) -> Grid:
        if not self._found:
            return grid
        cells, costs = (
            cells_at(grid, np.vstack([one.body for one in self._found])),
            grid.cells.copy(),
        )
        costs[index(cells[costs[index(cells)] == UNKNOWN])] = INSCRIBED
        return Grid(costs, grid.resolution, grid.origin)


def _cupboards(grid: Grid, core: float) -> Iterator[_Cupboard]:
    """Their points are in cells, and so is the inflation's `core`."""
    size = grid.resolution
    deepest = round(min(2 * core + 1 + THICKNESS / size, _DEPTHS[1] / size))
    reach = round((_LONGEST + _BESIDE) / size)
    strip = np.moveaxis(np.mgrid[-reach : reach + 1, -1 : deepest + 2], 0, -1)
    for middle, axes in _faces_at_mouths(grid, core):
        if box := _box(grid.values_at(grid.centres(middle + strip @ axes)), size):
            # A front's ends are blurred by a cell, which must not narrow a way past them.
            shape = _shape(box[0] + 1 - reach, box[1] - 1 - reach, box[2], core)
            yield _Cupboard(*(middle + points @ axes for points in shape))


def _faces_at_mouths(grid: Grid, core: float) -> Iterator[tuple[Floats, Floats]]:
    """A point on each straight face at a short frontier, and unit vectors along it and into it."""
    from scipy.spatial import KDTree

    size, frontiers = grid.resolution, frontier_cells(grid, WORTH_A_TRIP)
    mouths = [one for one in frontiers if np.ptp(one, axis=0).max() * size <= _MOUTH]
    if not (mouths and len(solid := cells_of(grid.cells == OCCUPIED))):
        return
    obstacles = KDTree(solid, balanced_tree=False)
    near = np.unique(np.concatenate(obstacles.query_ball_point(np.vstack(mouths), core + 4)))
    faces = faces_near(obstacles, spread_out(solid[near.astype(np.intp)], size), size, _SEED)
    for middle, across, along, _ in zip(*(one[faces.is_solid] for one in faces.lines), strict=True):
        for inward in (across, -across):
            if grid.values_at(grid.centres(middle - (core + 2) * inward)) != UNKNOWN:
                yield middle, np.array([along, inward])


def _box(costs: NDArray[np.int8], size: float) -> tuple[int, int, int] | None:
    """The first and last row of the cupboard in the middle of a strip, and its depth.

    Each row of `costs` begins one cell before the front, and runs towards the wall.
    """
    solid = costs == OCCUPIED
    # Column n has what lies within one cell of the depth n.
    bands = solid[:, :-2] | solid[:, 1:-1] | solid[:, 2:]
    first, last = _run(bands[:, 0])
    front = bands[first : last + 1, 0]
    if not _SHORTEST <= len(front) * size <= _LONGEST or front.mean() < _COVERED:
        return None
    beside, least = round(_BESIDE / size), round(_DEPTHS[0] / size)
    ends = np.s_[max(first - beside, 0) : first + 2], np.s_[last - 1 : last + beside + 1]
    # The wall is in the same room as the front, so there is floor before it.
    has_floor = np.cumsum(is_passable(costs), axis=1)[:, :-2] > 0
    walls = np.array([(bands & has_floor)[rows].sum(axis=0) for rows in ends]) * size
    if walls[:, least:].max(initial=0) < _WALL:
        return None
    depth = least + int(walls[:, least:].max(axis=0).argmax())
    # A partition with a free end is no cupboard, and nor is a thing with floor behind it.
    is_held = all(solid[rows, 1 + depth // 2 :].sum() > _HOLE for rows in ends)
    is_hollow = is_passable(costs[first + 2 : last - 1, 1 : depth + 2]).any()
    return (first, last, depth) if is_held and not is_hollow else None


def _run(is_set: Mask) -> tuple[int, int]:
    """The first and last of those round the middle one that are set."""
    rows = np.union1d(np.flatnonzero(is_set), middle := len(is_set) // 2)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > _HOLE + 1) + 1)
    run = next(one for one in runs if one[-1] >= middle)
    return int(run[0]), int(run[-1])


def _shape(first: int, last: int, depth: int, core: float) -> _Cupboard:
    """That of a box, along its front and into it."""
    along, inward = np.arange(first - core, last + core, _DENSE), np.arange(0, depth + core, _DENSE)
    points = np.stack(np.meshgrid(along, inward), axis=-1).reshape(-1, 2)
    apart = np.hypot(*(points - points.clip((first, 0), (last, depth))).T)
    spine = np.linspace((first + 2, depth / 2), (last - 2, depth / 2), last - first)
    return _Cupboard(spine, points[apart < core])
