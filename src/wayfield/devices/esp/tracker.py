"""The controller's poses on this host's clock, in a frame that outlasts its reboots."""

import math
from collections import deque
from typing import NamedTuple

from wayfield.devices.clock import DeviceClock
from wayfield.devices.esp.protocol import PoseFrame
from wayfield.geometry import Pose2D

# Seconds by which a silence may outlast the controller's own count of it, and the share by which
# two clocks drift. Beyond that, it rebooted unseen.
_MAX_LAG, _MAX_DRIFT = 2.0, 1e-3
# Frames over which speeds are taken, since times come in whole milliseconds.
_SPEED_FRAMES = 6


class Motion(NamedTuple):
    """A pose at a time of `time.monotonic`, with the forward speed and the turn rate."""

    time: float
    pose: Pose2D
    speed: float
    turn_rate: float


class Tracker:
    """After a reboot, `origin` moves so that poses carry on from the last one before it."""

    def __init__(self) -> None:
        self.origin = Pose2D()
        self.reboots = 0
        self.heard_at = -math.inf
        self.motion: Motion | None = None
        self._recent: deque[PoseFrame] = deque(maxlen=_SPEED_FRAMES)
        self._clock = DeviceClock()

    @property
    def newest(self) -> PoseFrame | None:
        """In the controller's own frame and time."""
        return self._recent[-1] if self._recent else None

    def add(self, frames: list[PoseFrame], arrival: float) -> list[Motion]:
        """Take the frames of one read. Those from before a reboot within it are left out."""
        fresh: list[PoseFrame] = []
        last = self.newest
        for frame in frames:
            if last and self._has_rebooted(last, frame, arrival):
                self.origin = self.origin @ last.pose @ frame.pose.inverse()
                self.reboots += 1
                self._clock, fresh = DeviceClock(), []
                self._recent.clear()
            fresh.append(last := frame)
            self.heard_at = arrival
        if not fresh:
            return []
        self._clock.observe(fresh[-1].time, arrival)
        offset, rate = self._clock.fit()
        return [self._move(frame, offset + rate * frame.time) for frame in fresh]

    def _has_rebooted(self, last: PoseFrame, frame: PoseFrame, arrival: float) -> bool:
        counted, passed = frame.time - last.time, arrival - self.heard_at
        # Frames that waited in a buffer are late too, but they carry on from the last.
        unseen = passed - counted > _MAX_LAG + _MAX_DRIFT * passed
        return counted <= 0 or (unseen and not last.leads_to(frame, 0.1))

    def _move(self, frame: PoseFrame, time: float) -> Motion:
        self._recent.append(frame)
        span = frame.time - self._recent[0].time
        step = self._recent[0].pose.inverse() @ frame.pose
        speeds = (step.x / span, step.yaw / span) if span else (0.0, 0.0)
        # A better fit of the clock must not turn time back.
        time = max(time, self.motion.time + 1e-5) if self.motion else time
        self.motion = Motion(time, self.origin @ frame.pose, *speeds)
        return self.motion
