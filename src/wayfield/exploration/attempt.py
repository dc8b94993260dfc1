"""One try at a frontier, and when it has failed."""

import math

from wayfield.exploration.blacklist import PLACE_RADIUS
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.timing import Stopwatch

# Metres from the goal within which the robot has reached it.
_REACHED = 0.2
# Seconds that it then waits for the map to show what it sees.
_LOOK_TIME = 1.5
# The planner's first refusals may come from a costmap older than the mission's.
_REFUSALS = 3
# Headway is entering a square of this side, in metres, that is new on the way to this place.
_HEADWAY = 0.25
# A map that comes within this many seconds of a moment may not show it yet.
_MAP_LAG = 0.5


class Headway:
    """Driving to and fro is no headway: so whatever waits for it always ends."""

    def __init__(self) -> None:
        self._visited: set[tuple[int, int]] = set()
        self._stalled = Stopwatch()

    def stalled(self, now: float, pose: Pose2D) -> float:
        """The seconds since the last headway."""
        square = math.floor(pose.x / _HEADWAY), math.floor(pose.y / _HEADWAY)
        if square not in self._visited:
            self._visited.add(square)
            self._stalled.restart(now)
        return self._stalled.elapsed(now)


class Settling:
    """A wait that begins when it is first asked, and also lasts until a map has come since."""

    def __init__(self) -> None:
        self._waited = Stopwatch()
        self._stale: Grid | None = None

    def is_over(self, now: float, grid: Grid, least: float, settings: MissionSettings) -> bool:
        if (waited := self._waited.elapsed(now)) < _MAP_LAG:
            self._stale = grid
        return waited >= least and (grid is not self._stale or waited >= settings.map_wait)


class GoalAttempt:
    """A goal that flickers goes on with the headway of the one before."""

    def __init__(self, goal: Pose2D, before: "GoalAttempt | None" = None) -> None:
        self.goal = goal
        self.refusals, self.has_arrived = 0, False
        is_same = before and before.goal.distance_to(goal) <= PLACE_RADIUS
        self._headway: Headway = before._headway if before and is_same else Headway()
        self._looking = Settling()

    def has_failed(self, now: float, grid: Grid, pose: Pose2D, settings: MissionSettings) -> bool:
        is_there = self.has_arrived or pose.distance_to(self.goal) < _REACHED
        in_vain = is_there and self._looking.is_over(now, grid, _LOOK_TIME, settings)
        is_stalled = self._headway.stalled(now, pose) > settings.progress_timeout
        return self.refusals >= _REFUSALS or in_vain or is_stalled
