"""Goals that are visited in turn."""

from dataclasses import dataclass
from typing import NamedTuple

from wayfield.errors import InputError
from wayfield.geometry import Pose2D

MAX_WAYPOINTS = 10_000


class Goal(NamedTuple):
    """A pose, and the frame that it was given in."""

    pose: Pose2D
    frame: str


@dataclass(eq=False)
class Route:
    """The robot stops at each goal; or, but for the last, goes on once it is `pass_within` metres.

    A patrol begins again after its last goal.
    """

    goals: list[Goal]
    pass_within: float = 0.0
    is_patrol: bool = False
    index: int = 0

    def __post_init__(self) -> None:
        if not 0 < len(self.goals) <= MAX_WAYPOINTS:
            raise InputError(f"a route has 1 to {MAX_WAYPOINTS:,} poses, not {len(self.goals):,}")

    @property
    def goal(self) -> Goal:
        return self.goals[self.index]

    @property
    def goals_left(self) -> int:
        return len(self.goals) - self.index

    def advance(self, has_arrived: bool, distance_left: float) -> bool:
        """Go on to the next goal if this one is done, and return whether it was."""
        has_next = self.goals_left > 1 or (self.is_patrol and len(self.goals) > 1)
        if is_done := has_next and (has_arrived or distance_left < self.pass_within):
            self.index = (self.index + 1) % len(self.goals)
        return is_done
