"""The connected regions of each class, and where to stand to look at one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, UNKNOWN, Grid
from wayfield.semantic.map import SemanticMap

_NEIGHBOURS = np.ones((3, 3), dtype=bool)
# A goal that is this many metres farther from its object than `goal_clearance` is not beside it.
_BESIDE = 1.0
# The lines of sight that are tried for one object, and the points along each.
_MOST_SPOTS, _MOST_STEPS = 500, 100


@dataclass(frozen=True)
class SemanticObject:
    """The visible part of one object: a box along the map's axes, in metres.

    `goal` is the nearest pose on open floor that the robot can reach, facing the object, or None.
    """

    name: str
    centre: tuple[float, float]
    extent: tuple[float, float]
    confidence: float
    cells: int
    goal: Pose2D | None


@checked
def find_objects(semantic_map: SemanticMap) -> list[SemanticObject]:
    """Every object, in the order of `class_names`, and within a class the largest first."""
    layout, found = semantic_map.layout, []
    grid = floor = None
    for index, name in enumerate(semantic_map.settings.class_names):
        for cells, confidence in _regions(semantic_map, index):
            grid = grid or semantic_map.grid()
            floor = _open_floor(semantic_map, grid) if floor is None else floor
            low, high = cells.min(axis=0), cells.max(axis=0)
            x, y = layout.centres((low + high) / 2).round(6).tolist()
            width, depth = ((high - low + 1) * layout.resolution).round(6).tolist()
            spots = floor
            if semantic_map.traversability:
                spots = _in_sight(floor, grid, cells, semantic_map.settings.goal_clearance)
            goal = _facing(spots, x, y, semantic_map.robot)
            found.append(SemanticObject(name, (x, y), (width, depth), confidence, len(cells), goal))
    return found


def nearest_object(semantic_map: SemanticMap, name: str) -> tuple[SemanticObject, Pose2D]:
    """The nearest object of a class that the robot can get to, and its goal.

    An `InputError` says why there is none. Case and spacing matter only to tell two classes apart.
    """
    names, objects = semantic_map.settings.class_names, find_objects(semantic_map)
    alike = (known for known in names if known.casefold().split() == name.casefold().split())
    name = name if name in names else next(alike, name)
    seen = ", ".join(dict.fromkeys(found.name for found in objects)) or "nothing"
    if name not in names:
        known = ", ".join(names) or "none, since class_names is empty"
        raise InputError(f"{name[:60]!r} is no class; the classes are {known}; seen so far: {seen}")
    if not (candidates := [found for found in objects if found.name == name]):
        raise InputError(f"no {name} has been seen; seen so far: {seen}")
    reach = semantic_map.settings.goal_clearance + _BESIDE
    for found in sorted(candidates, key=lambda found: _distance(found, semantic_map.robot)):
        if found.goal and _distance(found, found.goal) <= reach:
            return found, found.goal
    raise InputError(f"no floor that has been seen leads to the {name}")


def _distance(found: SemanticObject, pose: Pose2D) -> float:
    """To the object's box."""
    gaps = np.abs(np.subtract(pose[:2], found.centre)) - np.divide(found.extent, 2)
    return math.hypot(*gaps.clip(min=0))


def _regions(semantic_map: SemanticMap, index: int) -> Iterator[tuple[NDArray[np.intp], float]]:
    settings = semantic_map.settings
    cells, confidence = semantic_map.object_cells(index)
    if not len(cells):
        return
    from scipy import ndimage

    # Far away, a table top is sampled in stripes. Growing each cell closes the gaps between them.
    columns, rows = (cells - cells.min(axis=0)).T
    mask = np.zeros((rows.max() + 1, columns.max() + 1), dtype=bool)
    mask[rows, columns] = True
    grown = ndimage.maximum_filter(mask, 1 + round(settings.object_gap / settings.resolution))
    region = ndimage.label(grown, _NEIGHBOURS)[0][rows, columns]
    order = np.argsort(region, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(region[order])) + 1)
    for members in sorted(groups, key=len, reverse=True):
        if len(members) >= settings.min_object_cells:
            yield cells[members], min(1.0, float(confidence[members].mean()))


def _open_floor(semantic_map: SemanticMap, grid: Grid) -> NDArray[np.float64]:
    """The free points, clear of obstacles, in the stretch of such floor nearest to the robot."""
    from scipy import ndimage

    (known,) = ndimage.find_objects((grid.cells >= FREE).view(np.uint8)) or [np.s_[:, :]]
    grid = grid.cropped(known[1], known[0])
    solid = grid.cells == OCCUPIED
    clearance = np.full(solid.shape, math.inf)
    if solid.any():
        clearance = ndimage.distance_transform_edt(~solid) * grid.resolution
    wanted = semantic_map.settings.goal_clearance
    roomy = (grid.cells == FREE) & (clearance >= wanted)
    if semantic_map.traversability:
        # A shadow may hide the rest of the object. A mere streak of unknown hides nothing.
        shadows = np.pad(ndimage.binary_opening(grid.cells == UNKNOWN, _NEIGHBOURS), 1, "edge")
        if shadows.any():
            roomy &= (
                ndimage.distance_transform_edt(~shadows)[1:-1, 1:-1] * grid.resolution >= wanted
            )
    points = grid.centres(np.argwhere(roomy)[:, ::-1])
    if not len(points):
        return points
    # A door is narrower than the room that a goal needs, so half of that is enough to pass.
    stretch = ndimage.label((grid.cells == FREE) & (clearance >= wanted / 2))[0][roomy]
    nearest = np.hypot(*(points - semantic_map.robot[:2]).T).argmin()
    return points.compress(stretch == stretch[nearest], axis=0)


def _in_sight(
    floor: NDArray[np.float64], grid: Grid, cells: NDArray[np.intp], clearance: float
) -> NDArray[np.float64]:
    """The floor near an object with no wall in between; or all of it, as for a cup on a table."""
    margin = grid.resolution * np.array([[-1.5], [1.5]])
    low, high = grid.centres([cells.min(axis=0), cells.max(axis=0)]) + margin
    near = floor[np.hypot(*(floor - floor.clip(low, high)).T) <= clearance + _BESIDE]
    near = near[:: 1 + len(near) // _MOST_SPOTS]
    steps = min(math.ceil(2 * (clearance + _BESIDE) / grid.resolution), _MOST_STEPS)
    lines = np.linspace(near, near.clip(low, high), steps, endpoint=False)
    is_hidden = (grid.values_at(lines) == OCCUPIED).any(axis=0)
    return floor if is_hidden.all() else near[~is_hidden]


def _facing(floor: NDArray[np.float64], x: float, y: float, robot: Pose2D) -> Pose2D | None:
    if not len(floor):
        return None
    to_object, to_robot = (np.hypot(*(floor - point).T) for point in ((x, y), robot[:2]))
    # Of spots about as near, take the one on the robot's side.
    at_x, at_y = floor[(to_object + 0.1 * to_robot).argmin()].round(6).tolist()
    return Pose2D(at_x, at_y, math.atan2(y - at_y, x - at_x))
