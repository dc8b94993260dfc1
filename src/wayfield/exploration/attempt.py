"""One try at a frontier, and when it has failed."""

import math

from wayfield.exploration.blacklist import PLACE_RADIUS
from wayfield.geometry import Pose2D
from wayfield.timing import Stopwatch

# Metres from the goal within which the robot has reached it.
_REACHED = 0.2
# Seconds that it then waits for the map to show what it sees.
_LOOK_TIME = 1.5
# The planner's first refusals may come from a costmap older than the mission's.
_REFUSALS = 3
# Headway is entering a square of this side, in metres, that is new on the way to this place.
_HEADWAY = 0.25


class GoalAttempt:
    """Driving to and fro is no headway, and nor is a goal that flickers: so it always ends."""

    def __init__(self, goal: Pose2D, before: "GoalAttempt | None" = None) -> None:
        self.goal = goal
        self.refusals = 0
        self._visited: set[tuple[int, int]] = set()
        self._stalled, self._looking = Stopwatch(), Stopwatch()
        if before and before.goal.distance_to(goal) <= PLACE_RADIUS:
            self._visited, self._stalled = before._visited, before._stalled

    def has_failed(self, now: float, pose: Pose2D, timeout: float) -> bool:
        square = math.floor(pose.x / _HEADWAY), math.floor(pose.y / _HEADWAY)
        if square not in self._visited:
            self._visited.add(square)
            self._stalled.restart(now)
        in_vain = pose.distance_to(self.goal) < _REACHED and self._looking.elapsed(now) > _LOOK_TIME
        return self.refusals >= _REFUSALS or in_vain or self._stalled.elapsed(now) > timeout
