"""A motion controller that drives a simulated robot, and speaks the ESP link's protocol."""

import math
import struct
import time
from collections import deque

from wayfield.devices.esp.protocol import PROTOCOLS
from wayfield.geometry import Pose2D, PoseHistory, Transform, wrap_angle
from wayfield.sim.robot import Robot
from wayfield.sim.serial_device import SerialDevice

Waypoints = list[tuple[float, float]]

# As in the stock firmware: seconds between poses, and metres within which a waypoint is reached.
_PERIOD, _REACHED = 0.01, 0.1
_TURN_GAIN, _MAX_TURN_RATE = 6.0, 2.5


class SimulatedController(SerialDevice):
    """It boots at (0, 0) of its own frame, facing +y. `paths` holds the last that it received.

    Like the stock firmware, it takes no notice of an empty path, and stops at a path's end.
    """

    def __init__(self, robot: Robot, protocol: str = "final", *, speed: float = 0.5) -> None:
        super().__init__(2_000_000)
        self.robot, self.speed = robot, speed
        self.paths: deque[Waypoints] = deque(maxlen=1000)
        self._header = PROTOCOLS[protocol].pose_header
        self._history = PoseHistory(512)
        self._outbox: deque[tuple[float, bytes]] = deque()
        self.reboot()

    def reboot(self) -> None:
        """Forget the path, and start the clock and the pose again."""
        with self._lock:
            self.origin = self.robot.pose @ Pose2D(yaw=-math.pi / 2)
            self._booted_at = self._time = time.monotonic()
            self._history.add(self._time, Transform.from_planar(self.robot.pose))
            self._path: Waypoints = []
            self._received = b""
            self._outbox.clear()

    def pose_at(self, moment: float) -> Pose2D:
        """Where the robot truly was in the world, for a simulated lidar that rides on it."""
        with self._lock:
            # The lidar's thread may run ahead of this one's.
            self._advance(moment + _PERIOD)
            newest = self._history.latest()[0]
            earliest = newest - (len(self._history) - 1) * _PERIOD / 2
            return self._history.at(min(max(moment, earliest), newest)).planar()

    def _step(self, received: bytes, now: float) -> bytes:
        self._received += received
        self._take_paths()
        self._advance(now)
        sent = b""
        while self._outbox and self._outbox[0][0] <= now:
            sent += self._outbox.popleft()[1]
        return sent

    def _advance(self, until: float) -> None:
        while self._time + _PERIOD <= until:
            self._time += _PERIOD
            self.robot.drive(*self._steer(), _PERIOD)
            self._history.add(self._time, Transform.from_planar(self.robot.pose))
            x, y, yaw = self.origin.inverse() @ self.robot.pose
            theta, clock = (
                wrap_angle(yaw - math.pi / 2),
                round(1e3 * (self._time - self._booted_at)),
            )
            frame = struct.pack("<Bfff4xQ", self._header, x, y, theta, clock)
            self._outbox.append((self._time, frame))

    def _take_paths(self) -> None:
        while data := self._received:
            size = 11 + 8 * (data[0] & 31) if data[0] >> 5 == 1 else 1
            if len(data) < size:
                return
            self._received = data[size:]
            if size > 1:
                path = list(struct.iter_unpack("<ff", data[11:size]))
                self.paths.append(path)
                # The first of several waypoints is where the robot's segment began.
                self._path = path[1:] or path[:] or self._path

    def _steer(self) -> tuple[float, float]:
        """Turn towards the next waypoint, and drive once it is ahead."""
        here = self.origin.inverse() @ self.robot.pose
        while self._path and math.dist(self._path[0], here[:2]) < _REACHED:
            del self._path[0]
        if not self._path:
            return 0.0, 0.0
        x, y, _ = here.inverse() @ Pose2D(*self._path[0])
        bearing = math.atan2(y, x)
        turn_rate = max(-_MAX_TURN_RATE, min(_TURN_GAIN * bearing, _MAX_TURN_RATE))
        return self.speed * max(0.0, 1 - 2 * abs(bearing)), turn_rate
