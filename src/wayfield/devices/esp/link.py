"""Keeps a motion controller on its path, or stopped, on a thread of its own."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wayfield.devices.esp.protocol import MAX_REACH, PROTOCOLS, PoseDecoder, path_frame
from wayfield.devices.esp.tracker import Motion, Tracker
from wayfield.devices.esp.waypoints import Waypoints
from wayfield.devices.port import MAX_BAUDRATE, DeviceError, Port
from wayfield.devices.worker import Worker
from wayfield.errors import InputError
from wayfield.settings import Settings, setting

# Seconds: one read, between two sendings of a path, and the silence that reopens the port.
_POLL, _REPEAT, _REOPEN = 0.01, 0.2, 3.0
# Seconds for which the stop is repeated on closing.
_LAST_STOP = 1.0
# A pose older than this, in seconds, is no longer where the robot is.
_HOLD_AGE = 0.1
# In m/s and rad/s.
_STILL = 0.02


@dataclass(frozen=True, kw_only=True)
class LinkSettings(Settings):
    """The port, the firmware, and when to stop."""

    serial_port: str = setting(
        "/dev/ttyUSB1", "The device file, a pyserial URL, or `sim` for a simulated controller"
    )
    serial_baudrate: int = setting(
        2_000_000, "The serial port's baud rate", unit="baud", above=0, at_most=MAX_BAUDRATE
    )
    protocol: str = setting("final", "The version of the firmware", choices=tuple(PROTOCOLS))
    plan_timeout: float = setting(
        2.0, "Stop when no plan has come for this long", unit="s", above=0
    )
    pose_timeout: float = setting(
        0.5, "Stop when no pose has come for this long", unit="s", above=0, at_most=_REOPEN
    )
    path_tolerance: float = setting(
        0.02,
        "How far the path may move when it is thinned for the controller",
        unit="m",
        at_least=0.001,
        at_most=1,
    )
    hold_on_stop: bool = setting(
        True, "Send the robot's own position before an empty path, which stock firmware needs"
    )
    auto_resume: bool = setting(False, "Carry on after a reboot without a call of `~/resume`")


class _Order(NamedTuple):
    waypoints: Waypoints | None
    given_at: float


class Link(Worker[Motion]):
    """After `start`, delivers a `Motion` for each pose, and sends what `follow` was last given.

    Time-outs are kept on this thread, so the robot stops even if the caller hangs.
    """

    def __init__(self, settings: LinkSettings, notify: Callable[[], None] = lambda: None) -> None:
        super().__init__(notify, backlog=512)
        self.paths_sent = 0
        # While this is set the robot stands, and keeps its path.
        self.paused = False
        self._settings = settings
        self._tracker = Tracker()
        self._order = self._obeyed = _Order(None, -math.inf)
        self._forgiven = self._stopped_for = 0
        self._sent_at = self._rebooted_at = -math.inf
        # Whether the controller may be following a path, and whether it has been told not to.
        self._driving = self._stopping = False

    @property
    def reboots(self) -> int:
        return self._tracker.reboots

    @property
    def halted(self) -> bool:
        """True from a reboot until `resume`. No pose comes in, and no path goes out."""
        return self.reboots > self._forgiven and not self._settings.auto_resume

    @property
    def driving(self) -> bool:
        return self._driving and not self._stopping

    @property
    def at_rest(self) -> bool:
        """Whether poses have shown a standstill since the last path."""
        return not self._driving

    def close(self) -> None:
        """No frame is acknowledged, so wait a moment to see the robot stand."""
        if not self.at_rest:
            self.follow([])
        deadline = time.monotonic() + _LAST_STOP
        while not self.at_rest and time.monotonic() < deadline:
            time.sleep(_POLL)
        super().close()

    def resume(self) -> None:
        """Carry on, taking the robot to have stood still while its controller was down."""
        self._forgiven = self.reboots

    def follow(self, points: ArrayLike) -> None:
        """Drive along N × 2 points in the frame of the poses for `plan_timeout`; stop if N is 0."""
        path = np.array(points, dtype=np.float64).reshape(-1, 2)
        usable = (np.abs(self._tracker.origin.inverse().apply(path)) <= MAX_REACH).all()
        self._order = _Order(Waypoints(path) if usable and len(path) else None, time.monotonic())
        if not usable:
            raise InputError(f"a waypoint is not finite or lies beyond {MAX_REACH:g} m")

    def _serve(self) -> None:
        settings = self._settings
        with Port(settings.serial_port, settings.serial_baudrate, _POLL) as port:
            try:
                self._converse(port)
            except InputError as error:
                raise DeviceError(str(error)) from None
            finally:
                with suppress(DeviceError):
                    self._stop(port)

    def _converse(self, port: Port) -> None:
        decoder, lost_before = PoseDecoder(self._settings.protocol), self.lost_bytes
        quiet, noise = 0.0, 0
        while True:
            self._pause()
            data, now = port.read(), time.monotonic()
            motions = self._tracker.add(decoder.feed(data), now)
            self.lost_bytes = lost_before + decoder.lost_bytes
            # Silence is counted in reads, so that a stalled host is no silent controller.
            quiet, noise = (0.0, 0) if motions else (quiet + _POLL, noise + len(data))
            if quiet > self._settings.pose_timeout:
                self._report(self._why_no_pose(noise))
            elif motions:
                self._report("")
            if self.reboots > self._stopped_for:
                self._stopped_for, self._rebooted_at = self.reboots, now
                self._stop(port)
                self._notify()
            for motion in () if self.halted else motions:
                self._deliver(motion)
            self._command(port, now)
            if quiet > _REOPEN:
                raise DeviceError(self.problem)

    def _command(self, port: Port, now: float) -> None:
        settings, tracker, order = self._settings, self._tracker, self._order
        is_new, self._obeyed = order is not self._obeyed, order
        due = now - self._sent_at >= _REPEAT
        if (
            order.waypoints
            and tracker.motion
            and not (self.halted or self.paused)
            and order.given_at > max(now - settings.plan_timeout, self._rebooted_at)
            and now - tracker.heard_at <= settings.pose_timeout
        ):
            if is_new or due:
                most = PROTOCOLS[settings.protocol].max_waypoints
                stretch = order.waypoints.stretch(
                    tracker.motion.pose, most, settings.path_tolerance
                )
                self._driving, self._stopping = True, False
                self._send(port, tracker.origin.inverse().apply(stretch))
        elif self.driving or (is_new and not order.waypoints):
            self._stop(port)
        elif self._driving and due and tracker.motion and now - tracker.heard_at <= _HOLD_AGE:
            # No frame is acknowledged, so the order to stop is repeated until the robot stands.
            self._stop(port)
            self._driving = max(abs(tracker.motion.speed), abs(tracker.motion.turn_rate)) > _STILL

    def _stop(self, port: Port) -> None:
        """Send an empty path, in a way that is safe on the stock firmware.

        That ignores an empty path, unless it is the first since boot: then it drives off. It does
        stop at a path's last waypoint, so the robot's own position goes first. Where that is not
        known, the empty path goes out alone, and only once.
        """
        newest, was_driving, self._stopping = self._tracker.newest, self.driving, True
        if self._settings.hold_on_stop:
            if newest and time.monotonic() - self._tracker.heard_at <= _HOLD_AGE:
                self._send(port, [newest.pose[:2]])
            elif not was_driving:
                return
        self._send(port, [])

    def _send(self, port: Port, waypoints: ArrayLike) -> None:
        clock = self._tracker.newest.time if self._tracker.newest else 0.0
        # One write a frame: the firmware drops a frame whose bytes do not come together.
        port.write(path_frame(self.paths_sent + 1, clock, waypoints, self._settings.protocol))
        self.paths_sent += 1
        self._sent_at = time.monotonic()

    def _why_no_pose(self, noise: int) -> str:
        port = self._settings.serial_port
        if noise > 100:
            return f"{port} sends bytes, but no poses: check serial_baudrate and protocol"
        return f"{port} is silent: check the controller's power, and that its TX goes to this RX"
