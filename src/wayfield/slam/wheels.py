"""Wheel odometry as a guess for each scan, and what the scans have shown about its errors."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.pose import differ, shift

# A match with this information, in x or in yaw, teaches half as much as a perfect one.
_SURE_OF_LENGTH, _SURE_OF_TURN = 5e3, 2e4
# A step whose length is off by more than this share, or whose turn by more radians, is a slip.
_SLIP = 0.15
# Motions that differ by this many metres or radians from one scan to the next are a jerk.
JERK = 0.12
# Metres by which wheels that have jerked may be off.
_SUSPECT = 0.2
# Radians by which a keyframe's heading is off, times the square of the share that does not fit.
_CLUTTER = 0.15

_STILL = Pose2D()


class Wheels:
    """Learns their scale and drift, which matter along a plain corridor or across a wide hall."""

    def __init__(self) -> None:
        self._scale, self._drift = _Mean(1.0, 1.0, 30.0), _Mean(0.0, 1.0, 100.0)
        self._error, self._turn_variance = _Mean(0.05, 5.0, 50.0), _Mean(1e-3, 0.5, 100.0)
        self._fit = _Mean(1.0, 1.0, 10.0)
        self._counted = self._expected = self._last = Pose2D()
        self._offs: deque[float] = deque(maxlen=8)
        self._are_suspect = False
        # The robot's motion since the wheels stopped counting; None while they count.
        self._arrears: Pose2D | None = None

    def without_arrears(self, moved: Pose2D, velocity: Pose2D) -> Pose2D:
        """Odometry that has frozen catches up in one jump, which the scans have already made.

        In a square room, such a jump may fit as well as the truth. `velocity` is the last motion.
        """
        arrears = None if self._arrears is None else self._arrears @ velocity
        is_frozen = not differ(moved, _STILL, 1e-9)
        self._arrears = (arrears or _STILL) if is_frozen else None
        if arrears is None or is_frozen or not differ(moved, velocity, JERK):
            return moved
        rest = arrears.inverse() @ moved
        return rest if shift(rest, velocity) < shift(moved, velocity) / 2 else moved

    def calibrated(self, moved: Pose2D) -> Pose2D:
        """A motion by the wheels, without the errors that they always make."""
        scale, turn = self._scale.value, moved.yaw + self._drift.value * moved.x
        return Pose2D(scale * moved.x, scale * moved.y, turn)

    def count(self, moved: Pose2D) -> Pose2D:
        """Add a motion to the step towards the next keyframe, and return it calibrated."""
        better = self.calibrated(moved)
        self._counted, self._expected = self._counted @ moved, self._expected @ better
        return better

    def error(self, moved: Pose2D, velocity: Pose2D) -> float:
        """Metres by which this motion may be off, after the robot's last was `velocity`."""
        jerked = self._are_suspect or differ(moved, self._last, JERK)
        self._last, self._are_suspect = moved, jerked and differ(moved, velocity, JERK)
        return max(self._error.value, _SUSPECT if self._are_suspect else 0.005)

    def judge(self, guess: Pose2D, matched: Pose2D) -> None:
        """Hear where a scan was found, for which the wheels had guessed `guess`."""
        self._are_suspect &= differ(matched, guess, JERK / 2)
        if self._last != Pose2D() or differ(matched, guess, 0.02):
            self._error.add(min(matched.distance_to(guess), 5 * self._error.value + 0.01), 1.0)

    def learn(self, step: Pose2D, fit: float, information: NDArray[np.float64]) -> Pose2D:
        """Hear a keyframe's matched step, and return it with the best of both headings.

        Among bushes and slopes, odometry with a gyroscope keeps its heading better than scans do.
        """
        counted, expected = self._counted, self._expected
        self._counted = self._expected = Pose2D()
        length, turn = abs(counted.x), step.yaw - counted.yaw
        is_straight = length > 0.2 and abs(counted.yaw) < 0.15
        if is_straight and max(abs(step.x / counted.x - 1), abs(turn)) < _SLIP:
            along, about = float(information[0, 0]), float(information[2, 2])
            weight = length * fit**8
            self._scale.add(step.x / counted.x, weight * along / (along + _SURE_OF_LENGTH))
            self._drift.add(turn / counted.x, weight * about / (about + _SURE_OF_TURN))
        off = wrap_angle(expected.yaw - step.yaw)
        if not fit or expected == Pose2D() or abs(off) > _SLIP:
            return step
        self._fit.add(fit, 1.0)
        # Over several steps, in which the jitter of single matches cancels.
        self._offs.append(off)
        self._turn_variance.add(sum(self._offs) ** 2 / len(self._offs), self._fit.value**16)
        ours = (_CLUTTER * (1 - self._fit.value) ** 2) ** 2
        return step._replace(yaw=step.yaw + off * ours / (ours + self._turn_variance.value + 1e-12))


class _Mean:
    """A running mean that starts with a `weight` of belief, and remembers `memory` of it."""

    def __init__(self, value: float, weight: float, memory: float) -> None:
        self.value, self._weight, self._memory = value, weight, memory

    def add(self, value: float, weight: float) -> None:
        self._weight = min(self._weight + weight, self._memory)
        self.value += (value - self.value) * min(weight / self._weight, 1.0)
