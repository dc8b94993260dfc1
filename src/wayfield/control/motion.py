"""How the base moves: by its odometry, and by the commands that it has yet to carry out."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from wayfield.geometry import Pose2D

# The lags that are tried, in seconds.
_LAGS = np.linspace(0.0, 0.8, 41)
# A radian counts as this many metres when the lags are compared, and old errors fade by this.
_ARM, _FADING = 0.3, 0.98
# A lag is believed once the lags' mean error, in m², is this large, and its own under this share.
_EVIDENCE, _GOOD_FIT = 2e-3, 0.25
# Seconds: commands are kept this long, and speeds are measured over at least that long.
_KEPT, _BASELINE = 3.0, 0.04
# Slower than this, in m/s and rad/s, the robot is at rest.
_STILL_SPEED, _STILL_TURN_RATE = 0.01, 0.03


class Velocity(NamedTuple):
    """Metres and radians a second."""

    speed: float = 0.0
    turn_rate: float = 0.0

    @property
    def is_still(self) -> bool:
        return abs(self.speed) < _STILL_SPEED and abs(self.turn_rate) < _STILL_TURN_RATE

    def after(self, duration: float) -> Pose2D:
        """Where this leads, from the origin."""
        length, half = self.speed * duration, self.turn_rate * duration / 2
        chord = length * math.sin(half) / half if half else length
        return Pose2D(chord * math.cos(half), chord * math.sin(half), 2 * half)


class Speedometer:
    """The velocity that odometry shows, and the pose that follows from it."""

    def __init__(self) -> None:
        self.velocity = Velocity()
        self.stamp, self.pose = -math.inf, Pose2D()

    def add(self, stamp: float, pose: Pose2D) -> float:
        """Return the seconds over which the velocity was measured anew, or 0."""
        span = stamp - self.stamp
        if 0 <= span < _BASELINE:
            return 0.0
        step, usable = self.pose.inverse() @ pose, 0 < span < _KEPT
        length = math.copysign(math.hypot(step.x, step.y), step.x)
        self.velocity = Velocity(length / span, step.yaw / span) if usable else Velocity()
        self.stamp, self.pose = stamp, pose
        return span if usable else 0.0


class _Command(NamedTuple):
    time: float
    velocity: Velocity
    # The speed of a base that brakes no harder than it is trusted to.
    slowest: float
    # All the way commanded until `time`, as metres + i × `_ARM` × radians.
    total: complex


class BaseModel:
    """A base that does what it is told, some time later. It measures that lag as it goes."""

    def __init__(self) -> None:
        self.speedometer = Speedometer()
        self.measured_lag: float | None = None
        self._commands = deque([_Command(-1e9, Velocity(), 0.0, 0j)], maxlen=500)
        self._errors = np.zeros(len(_LAGS))

    @property
    def rolling_speed(self) -> float:
        """The speed that the base may still have when it takes up the next command."""
        return self._commands[-1].slowest

    def forget_lag(self) -> None:
        """A robot that was held looks like one that obeys very late."""
        self.measured_lag, self._errors[:] = None, 0.0

    def command(self, now: float, velocity: Velocity, braking: float) -> None:
        """Note a command. The base is trusted to brake at `braking` m/s²."""
        commands, last = self._commands, self._commands[-1]
        if now < last.time:
            commands.clear()
            last = _Command(now, Velocity(), 0.0, 0j)
        span = now - last.time
        left = math.copysign(max(abs(last.slowest) - braking * span, 0.0), last.slowest)
        total = last.total + _way(last.velocity) * span
        commands.append(_Command(now, velocity, max(velocity.speed, left, key=abs), total))
        while len(commands) > 2 and commands[1].time < now - _KEPT:
            commands.popleft()

    def observe(self, stamp: float, odometry: Pose2D) -> None:
        """Compare the way that the wheels have made with what each lag would have given."""
        if not (span := self.speedometer.add(stamp, odometry)):
            return
        last = self._commands[-1]
        times = [command.time for command in self._commands] + [max(stamp, last.time) + 1]
        totals = [command.total for command in self._commands]
        totals.append(last.total + _way(last.velocity) * (times[-1] - last.time))
        made = np.interp(np.array((stamp - _LAGS, stamp - span - _LAGS)), times, totals)
        expected = made[0] - made[1]
        # A steady command says nothing about the lag.
        if np.abs(expected - expected[0]).max() > 0.05 * span:
            errors = np.abs(expected - _way(self.speedometer.velocity) * span) ** 2
            self._errors = _FADING * self._errors + np.minimum(errors, span * span)
            mean, best = self._errors.mean(), int(self._errors.argmin())
            if mean > _EVIDENCE and self._errors[best] < _GOOD_FIT * mean:
                self.measured_lag = float(_LAGS[best])

    def under_way(self, since: float, now: float) -> tuple[Pose2D, Velocity]:
        """The motion that the commands from `since` to `now` make, and the first one's velocity."""
        motion, velocity, end = Pose2D(), Velocity(), now
        for command in reversed(self._commands):
            velocity = Velocity(command.slowest, command.velocity.turn_rate)
            start = min(max(command.time, since), end)
            motion, end = velocity.after(end - start) @ motion, start
            if command.time <= since:
                break
        return motion, velocity


def _way(velocity: Velocity) -> complex:
    return complex(velocity.speed, _ARM * velocity.turn_rate)
