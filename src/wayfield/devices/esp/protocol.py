"""The frames of epfl-cs358/2025fa-SLAMaleykoum, which have no sync bytes and no checksum."""

import math
import struct
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wayfield.arguments import checked, real_numbers
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, wrap_angle


class Dialect(NamedTuple):
    """What differs between two versions of the firmware."""

    pose_header: int
    max_waypoints: int


PROTOCOLS = {"final": Dialect(0x40, 15), "early": Dialect(0x80, 5)}
# Metres from where the controller booted. Its floats resolve a centimetre up to here.
MAX_REACH = 1e5

_PATH_HEADER = 1 << 5
_POSE = struct.Struct("<Bfff4xQ")
_MAX_ANGLE, _MAX_MILLISECONDS = 1e5, 1 << 40
# How far a pose can lie from the one before: a jitter, and a speed. In metres, then radians.
_JITTER, _SPEED = 0.02, 10.0
_TURN_JITTER, _TURN_RATE = 0.1, 20.0
# Seconds between two frames of one run, and the frames that make a run believable.
_MAX_GAP, _RUN = 1.0, 3


class PoseFrame(NamedTuple):
    """The pose in ROS's convention, and the seconds since the controller booted."""

    pose: Pose2D
    time: float

    def leads_to(self, later: "PoseFrame", within: float) -> bool:
        """Whether a robot could get from this frame to that one, in at most `within` seconds."""
        gap = later.time - self.time
        return (
            0 < gap <= within
            and self.pose.distance_to(later.pose) <= _JITTER + _SPEED * gap
            and abs(wrap_angle(later.pose.yaw - self.pose.yaw)) <= _TURN_JITTER + _TURN_RATE * gap
        )


@checked
def path_frame(path_id: int, time: float, waypoints: ArrayLike, protocol: str = "final") -> bytes:
    """A path of N × 2 waypoints in metres. The controller does not check that they fit it."""
    points = real_numbers("waypoints", waypoints)
    if points.size % 2:
        raise InputError(f"waypoints must have the shape (N, 2), not {points.shape}")
    points = points.astype(np.float64).reshape(-1, 2)
    if len(points) > (most := PROTOCOLS[protocol].max_waypoints):
        raise InputError(f"the controller holds {most} waypoints, not {len(points)}")
    if not (np.abs(points) <= MAX_REACH).all():
        raise InputError(f"a waypoint is not finite or lies beyond {MAX_REACH:g} m")
    head = struct.pack("<BHQ", _PATH_HEADER | len(points), path_id & 0xFFFF, round(time * 1000))
    return head + points.astype("<f4").tobytes()


@checked
class PoseDecoder:
    """Finds pose frames by plausibility. Any split of the stream gives the same frames.

    A frame that comes on time and close to the last is taken at once. Any other must begin a run
    of three that agree, so a flipped bit is not mistaken for a jump or a reboot.
    """

    def __init__(self, protocol: str = "final") -> None:
        self.lost_bytes = 0
        self._header = PROTOCOLS[protocol].pose_header
        self._held = b""
        self._last: PoseFrame | None = None
        self._period = 0.0

    def feed(self, data: bytes) -> list[PoseFrame]:
        stream, at, frames = self._held + data, 0, []
        while at + _POSE.size <= len(stream):
            frame = self._parse(stream, at)
            if frame and not (self._last and self._last.leads_to(frame, 1.5 * self._period)):
                if at + _RUN * _POSE.size > len(stream):
                    break
                later = [self._parse(stream, at + n * _POSE.size) for n in range(1, _RUN)]
                frame = frame if self._begins_run(frame, later) else None
            if frame:
                frames.append(frame)
                self._last = frame
                at += _POSE.size
            else:
                self.lost_bytes += 1
                at += 1
        self._held = stream[at:]
        return frames

    def _begins_run(self, first: PoseFrame, later: list[PoseFrame | None]) -> bool:
        run = [first, *filter(None, later)]
        if len(run) < _RUN or not all(a.leads_to(b, _MAX_GAP) for a, b in pairwise(run)):
            return False
        # The time steps back and then forward again: that is a damaged time, not a reboot.
        if self._last and first.time <= self._last.time < run[-1].time:
            return False
        self._period = run[2].time - run[1].time
        return True

    def _parse(self, stream: bytes, at: int) -> PoseFrame | None:
        if stream[at] != self._header:
            return None
        _, x, y, theta, milliseconds = _POSE.unpack_from(stream, at)
        if math.hypot(x, y) <= MAX_REACH and abs(theta) <= _MAX_ANGLE:
            # The controller's heading of 0 faces +y.
            pose = Pose2D(x, y, wrap_angle(theta + math.pi / 2))
            return (
                PoseFrame(pose, milliseconds / 1000) if milliseconds < _MAX_MILLISECONDS else None
            )
        return None
