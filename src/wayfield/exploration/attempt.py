"""One try at a frontier, and when it has failed."""

from wayfield.exploration.blacklist import PLACE_RADIUS
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.headway import Headway
from wayfield.timing import Stopwatch

# Metres from the goal within which the robot has reached it.
_REACHED = 0.2
# Seconds that it then waits for the map to show what it sees.
_LOOK_TIME = 1.5
# The planner's first refusals may come from a costmap older than the mission's.
_REFUSALS = 3
# A map that comes within this many seconds of a moment may not show it yet.
_MAP_LAG = 0.5


class Stall:
    """The seconds since the robot last got somewhere new."""

    def __init__(self) -> None:
        self._headway, self._since = Headway(), Stopwatch()

    def seconds(self, now: float, pose: Pose2D) -> float:
        if self._headway.is_made(pose):
            self._since.restart(now)
        return self._since.elapsed(now)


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
        self._stall: Stall = before._stall if before and is_same else Stall()
        self._looking = Settling()

    def has_failed(self, now: float, grid: Grid, pose: Pose2D, settings: MissionSettings) -> bool:
        is_there = self.has_arrived or pose.distance_to(self.goal) < _REACHED
        in_vain = is_there and self._looking.is_over(now, grid, _LOOK_TIME, settings)
        return self.refusals >= _REFUSALS or in_vain or self.is_stalled(now, pose, settings)

    def is_stalled(self, now: float, pose: Pose2D, settings: MissionSettings) -> bool:
        return self._stall.seconds(now, pose) > settings.progress_timeout
