"""One path from a start to a goal, on a costmap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from wayfield.arguments import checked
from wayfield.errors import InputError, WayfieldError
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import UNKNOWN, Grid
from wayfield.planning import _shortcut
from wayfield.planning.region import Cell, Region, is_passable
from wayfield.planning.search import Search, prices
from wayfield.settings import Settings, setting

# The most cells between two points of a smoothed path.
_SPACING = 10


class Failure(Enum):
    """Why there is no path."""

    OUTSIDE_MAP = "outside the map"
    START_BLOCKED = "start blocked"
    GOAL_BLOCKED = "goal blocked"
    NO_PATH = "no path"
    NO_POSE = "no pose"
    NO_MAP = "no map"
    STALE_MAP = "stale map"


class PlanningError(WayfieldError):
    """There is no path. The message starts with the words of `failure`."""

    def __init__(self, failure: Failure, detail: str) -> None:
        super().__init__(failure, detail)
        self.failure = failure

    def __str__(self) -> str:
        return f"{self.failure.value}: {self.args[1]}"


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(Settings):
    """Cells of 99 and 100 are blocked; 1 to 98 cost extra."""

    allow_unknown: bool = setting(False, "Plan through unknown cells, as if free", live=True)
    cost_weight: float = setting(
        2.0, "A step costs its length × (1 + this × cell / 100)", at_least=0, at_most=100, live=True
    )
    goal_tolerance: float = setting(
        0.25,
        "How far a goal that lies in an obstacle may be moved to free floor",
        unit="m",
        at_least=0,
        live=True,
    )
    smooth: bool = setting(True, "Pull the path straight; otherwise give cell centres", live=True)


@dataclass(frozen=True, eq=False)
class Plan:
    """N × 2 world points, their cost before smoothing, and how far a blocked goal was moved."""

    points: Points
    cost: float
    goal_moved: float = 0.0

    @property
    def length(self) -> float:
        return Polyline(self.points).length


@checked
class Planner:
    """Deterministic A*. One planner serves any number of grids, from one thread at a time."""

    def __init__(self, settings: PlannerSettings | None = None) -> None:
        self.settings = settings or PlannerSettings()
        self._search = Search()

    def plan(
        self,
        grid: Grid,
        start: Sequence[float],
        goal: Sequence[float],
        *,
        goal_tolerance: float | None = None,
    ) -> Plan:
        """The cheapest path between two world points (x, y), or a `PlanningError`."""
        settings = self.settings
        tolerance = settings.goal_tolerance if goal_tolerance is None else goal_tolerance
        if not tolerance >= 0:
            raise InputError(f"the goal's tolerance must be at least 0, not {tolerance}")
        first, last = _cell(grid, start, "start"), _cell(grid, goal, "goal")

        escape = self._search.escape(grid, first, allow_unknown=settings.allow_unknown)
        if escape is None:
            raise PlanningError(Failure.START_BLOCKED, _describe(grid, start, first))
        end, moved = (goal[0], goal[1]), 0.0
        if not is_passable(grid.value(last), settings.allow_unknown):
            last = self._moved_goal(grid, escape.end, goal, last, tolerance)
            end = tuple(grid.centres(last).tolist())
            moved = math.dist(end, goal[:2])

        table = prices(settings.cost_weight, (UNKNOWN,) if settings.allow_unknown else ())
        path = self._search.between(grid, escape.end, last, table)
        if path is None:
            raise PlanningError(Failure.NO_PATH, f"nothing joins {_point(start)} to {_point(goal)}")
        cells = path.cells
        if settings.smooth:
            cells = cells[_shortcut.corners(grid.cells, table.straight, cells)]
        points = grid.centres(np.vstack((escape.cells[:-1], cells)) if escape.cost else cells)
        if settings.smooth:
            points[0], points[-1] = start[:2], end
            points = Polyline(points).subdivided(_SPACING * grid.resolution)
        return Plan(points, escape.cost + path.cost, moved)

    def _moved_goal(
        self, grid: Grid, start: Cell, goal: Sequence[float], cell: Cell, tolerance: float
    ) -> Cell:
        if tolerance > 0:
            region = Region(grid, start, allow_unknown=self.settings.allow_unknown)
            if (closest := region.closest_to(goal[0], goal[1], tolerance)) is not None:
                return closest
        raise PlanningError(
            Failure.GOAL_BLOCKED,
            f"{_describe(grid, goal, cell)}, with no reachable cell within {tolerance:g} m",
        )


def _cell(grid: Grid, point: Sequence[float], name: str) -> Cell:
    if (cell := grid.cell_at(point[0], point[1])) is None:
        low, high = grid.corners().min(axis=0).tolist(), grid.corners().max(axis=0).tolist()
        raise PlanningError(
            Failure.OUTSIDE_MAP,
            f"the {name} is at {_point(point)}; the map spans {_point(low)} to {_point(high)}",
        )
    return cell


def _point(point: Sequence[float]) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"


def _describe(grid: Grid, point: Sequence[float], cell: Cell) -> str:
    kinds = {UNKNOWN: "in unknown space", 99: "too near an obstacle"}
    return f"{_point(point)} is {kinds.get(grid.value(cell), 'in an obstacle')}"
