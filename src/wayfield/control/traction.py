"""Whether the robot truly moves as it is told: it may be held, or its wheels may spin."""

import math
from importlib import import_module

import numpy as np

from wayfield.control.motion import Velocity
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points

HELD, SPINNING = "the robot is held", "the wheels spin"

# A radian counts as this many metres.
_ARM = 0.3
# A robot is held if, over this many seconds, it makes under this share of this many metres or more.
_HELD_FOR, _SHARE, _LEAST_WAY = 2.5, 0.1, 0.1
# Two scans are compared once they are this many seconds and, by the wheels, metres apart.
_APART = 1.5, 0.15
# A return tells something if the motion would take it this many metres off its surface, and this
# share of its whole way. It has stayed if the older scan has one this near.
_TELLING, _FACING, _STAYED = 0.1, 0.6, 0.06
# The wheels spin if this many returns tell, and this share of them has stayed, twice in a row.
_FEWEST, _MOST = 8, 0.7


class Traction:
    """`trouble` is empty while all is well. `confirmed` counts the metres that were truly made."""

    def __init__(self) -> None:
        # Now, since it takes longer than a robot that is driving can wait.
        import_module("scipy.spatial")
        self.trouble, self.confirmed = "", 0.0
        self.restart()

    def restart(self) -> None:
        self.trouble = ""
        self._time, self._since = -math.inf, -math.inf
        # Metres and radians, the latter times `_ARM`.
        self._odometry, self._commanded, self._made = Pose2D(), np.zeros(2), np.zeros(2)
        self._scan: tuple[float, Pose2D, Points] | None = None
        self._spun = False

    def note_command(self, now: float, odometry: Pose2D, last: Velocity) -> None:
        """`last` is the command that has held until now."""
        span, step = now - self._time, self._odometry.inverse() @ odometry
        self._time, self._odometry = now, odometry
        if 0 <= span < _HELD_FOR / 2 and last != Velocity():
            self._commanded += span * abs(last.speed), span * _ARM * abs(last.turn_rate)
            self._made += math.hypot(step.x, step.y), _ARM * abs(step.yaw)
            main = self._commanded.argmax()
            if now - self._since < _HELD_FOR or self._commanded[main] < _LEAST_WAY:
                return
            if self._made[main] < _SHARE * self._commanded[main]:
                self.trouble = HELD
        self._since, self._commanded[:], self._made[:] = now, 0.0, 0.0

    def wants(self, stamp: float, odometry: Pose2D) -> bool:
        """Whether a scan is due."""
        if self._scan is None:
            return True
        then, start, _ = self._scan
        return abs(stamp - then) >= _APART[0] and _way(start.inverse() @ odometry) >= _APART[1]

    def note_scan(self, stamp: float, odometry: Pose2D, points: Points) -> None:
        """Returns in beam order, in the robot's frame. Where the wheels spin, they stay put."""
        before, self._scan = self._scan, (stamp, odometry, points)
        if before is None:
            return
        motion = before[1].inverse() @ odometry
        # Against an obstacle, a robot may still turn as its wheels say.
        turned, shift = Pose2D(yaw=motion.yaw).apply(points), motion._replace(yaw=0.0)
        stayed = _has_stayed(before[2], points, motion) or _has_stayed(before[2], turned, shift)
        spun, self._spun = self._spun, stayed
        if self._spun and spun:
            self.trouble = SPINNING
        elif not self._spun and not spun:
            self.confirmed += math.hypot(motion.x, motion.y)


def _way(step: Pose2D) -> float:
    return math.hypot(step.x, step.y) + _ARM * abs(step.yaw)


def _has_stayed(before: Points, now: Points, motion: Pose2D) -> bool:
    """The walls of a corridor look the same all along it, so only what faces the motion counts."""
    from scipy.spatial import cKDTree

    if min(len(before), len(now)) < 2 * _FEWEST:
        return False
    here, moved = (points.view(np.complex128)[:, 0] for points in (now, motion.apply(now)))
    # Over several beams, and only along one surface.
    reach = max(len(here) // 90, 2)
    tangents = np.roll(here, -reach) - np.roll(here, reach)
    middles = (np.roll(here, -reach) + np.roll(here, reach)) / 2 - here
    lengths = np.maximum(np.abs(tangents), 1e-6)
    is_flat = (lengths > _TELLING) & (
        np.abs((middles * tangents.conj()).imag) < _STAYED / 2 * lengths
    )
    off = np.abs(((moved - here) * tangents.conj()).imag) / lengths
    telling = now[is_flat & (off > np.maximum(_TELLING, _FACING * np.abs(moved - here)))]
    if len(telling) < _FEWEST:
        return False
    return bool(np.mean(cKDTree(before).query(telling)[0] < _STAYED) > _MOST)
