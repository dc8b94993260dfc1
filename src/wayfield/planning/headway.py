"""Telling a robot that gets somewhere from one that stands, or goes to and fro."""

import math
from collections import Counter

from wayfield.geometry import Pose2D

# The side of a square, in metres.
_SQUARE = 0.25
# The pose of a robot that stands on the edge of a square wavers by less than this many metres.
_JITTER = 0.02


class Headway:
    """Entering a square is headway, for at most `visits` times. So what waits for it ends."""

    def __init__(self, visits: int = 1) -> None:
        self._most = visits
        self._visits: Counter[tuple[int, int]] = Counter()
        self._square: tuple[int, int] | None = None
        self._entered_at = math.inf, math.inf

    def is_made(self, pose: Pose2D) -> bool:
        """Whether the step from the last pose to this one is headway."""
        square = math.floor(pose.x / _SQUARE), math.floor(pose.y / _SQUARE)
        if square == self._square or math.dist(pose[:2], self._entered_at) <= _JITTER:
            return False
        self._square, self._entered_at = square, pose[:2]
        self._visits[square] += 1
        return self._visits[square] <= self._most
