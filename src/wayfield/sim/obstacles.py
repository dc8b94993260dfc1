"""What a world holds besides its map: boxes, doors and people."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from wayfield.errors import InputError

PERSON_RADIUS, WALKING_SPEED = 0.25, 1.0


@dataclass
class Box:
    """A rectangle that is solid from `since` to `until`, in simulated seconds.

    A door is a box in a doorway, there for as long as it is shut. It does not shut on anyone. The
    lidar misses a box that is not `visible`, as it does glass or a low step.
    """

    left: float
    bottom: float
    right: float
    top: float
    since: float = 0.0
    until: float = math.inf
    visible: bool = field(default=True, kw_only=True)
    solid: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        if not (self.left < self.right and self.bottom < self.top):
            raise InputError(
                f"a box is left, bottom, right and top, not "
                f"{self.left:g}, {self.bottom:g}, {self.right:g} and {self.top:g}"
            )

    def distance_to(self, x: float, y: float) -> float:
        return math.hypot(
            max(self.left - x, x - self.right, 0.0), max(self.bottom - y, y - self.top, 0.0)
        )


class Waypoint(NamedTuple):
    """A person walks straight here, and then stands for `pause` seconds."""

    x: float
    y: float
    pause: float = 0.0


class Person:
    """A disc that walks its route, and then stands. It never steers round anything: it halts."""

    def __init__(
        self,
        x: float,
        y: float,
        route: Iterable[tuple[float, ...]] = (),
        *,
        speed: float = WALKING_SPEED,
        radius: float = PERSON_RADIUS,
    ) -> None:
        self.x, self.y, self.speed, self.radius = x, y, speed, radius
        self.route = [Waypoint(*waypoint) for waypoint in route]
        self._pause = 0.0

    def distance_to(self, x: float, y: float) -> float:
        """From the person's rim; negative inside."""
        return math.hypot(x - self.x, y - self.y) - self.radius

    def next_place(self, duration: float) -> tuple[float, float] | None:
        """Where `duration` seconds of walking lead, or None while the person stands."""
        if self._pause > 0:
            self._pause -= duration
            return None
        if not self.route:
            return None
        x, y, _ = self.route[0]
        distance, stride = math.hypot(x - self.x, y - self.y), self.speed * duration
        if distance <= stride:
            return x, y
        return self.x + (x - self.x) * stride / distance, self.y + (y - self.y) * stride / distance

    def step_to(self, x: float, y: float) -> None:
        self.x, self.y = x, y
        if (x, y) == self.route[0][:2]:
            self._pause = self.route.pop(0).pause

    def halt(self, duration: float) -> None:
        """Something has kept the person from walking for `duration` seconds."""
