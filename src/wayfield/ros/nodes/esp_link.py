"""A motion controller on a UART: `plan` goes out as waypoints, and its pose comes in as `odom`."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from numpy.typing import NDArray
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import LaserScan

from wayfield.control import FollowerSettings, Velocity
from wayfield.control.guard import Guard
from wayfield.devices.clock import lead_over_monotonic
from wayfield.devices.esp.link import Link, LinkSettings
from wayfield.devices.port import SIMULATED
from wayfield.errors import InputError, PoseError, WayfieldError
from wayfield.geometry import Pose2D, PoseHistory, Transform
from wayfield.ros.messages.paths import decoded_path, to_path
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.odometry import OdometryPublisher
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.scans import ScanFeed
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, section, setting, updated
from wayfield.sim.controller import SimulatedController
from wayfield.sim.scene import SceneSettings, place_robot
from wayfield.timing import Stopwatch


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `esp_link`."""

    link: LinkSettings = section(LinkSettings)
    frame_id: str = setting("odom", "The frame that the controller counts its pose in")
    publish_tf: bool = setting(True, "Publish the pose on TF too, where TF2 is installed")
    scan_timeout: float = setting(
        1.0,
        "Stop when scans pause for this long after the first one; 0 never stops",
        unit="s",
        at_least=0,
    )
    obstacle_stop: bool = setting(True, "Stop for what the scans show on the path")
    robot_radius: float = setting(0.2, "The robot's radius", unit="m", above=0)
    max_speed: float = setting(0.5, "The speed at which the controller drives", unit="m/s", above=0)
    max_acceleration: float = setting(
        1.0, "The deceleration that the robot is sure to reach when it brakes", unit="m/s²", above=0
    )
    command_delay: float = setting(
        0.3,
        "The time from an order to stop until the robot brakes",
        unit="s",
        at_least=0,
        at_most=2,
    )
    stop_distance: float = setting(
        0.15, "Stop at least this far before an obstacle", unit="m", at_least=0
    )
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")
    poses: SensorPoseSettings = section(SensorPoseSettings)
    sim: SceneSettings = section(SceneSettings, "sim")


class EspLink(WayfieldNode[Parameters]):
    """A thread owns the port and the time-outs, and wakes the executor for each pose."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        self._odometry = OdometryPublisher(
            self, settings.frame_id, settings.poses.base_frame, publish_tf=settings.publish_tf
        )
        self._poses: Poses | None = None
        self._problem, self._reboots = "", 0
        self.subscribe(Path, "plan", self._on_plan, qos.NEWEST, raw=True)
        self._since_scan: Stopwatch | None = None
        self._is_mounted = False
        self._history, self._velocity = PoseHistory(512), Velocity()
        self._guard = Guard(updated(FollowerSettings(), vars(settings)))
        scan_filter = ScanFilter(settings.scan_filter, settings.robot_radius)
        seen = self._guard.local_map
        self._scans = ScanFeed(self, scan_filter, seen, seen.add, self._mount, self._pose_at)
        if settings.scan_timeout or settings.obstacle_stop:
            self.subscribe(LaserScan, "scan", self._on_scan, qos.NEWEST_SCANS_IN)
        self.serve_trigger("~/resume", self._resume)
        self.create_timer(0.2, self._supervise, clock=Clock(clock_type=ClockType.STEADY_TIME))

        self._cleanup = ExitStack()
        simulated = settings.link.serial_port == SIMULATED
        wake = self.create_guard_condition(self._publish)
        self._link = Link(self._simulate() if simulated else settings.link, wake.trigger)
        self._link.start()
        self._cleanup.callback(self._link.close)

    def close(self) -> None:
        self._cleanup.close()

    def _simulate(self) -> LinkSettings:
        link = self.settings.link
        controller = SimulatedController(place_robot(self.settings.sim), link.protocol)
        self._cleanup.enter_context(controller)
        return replace(link, serial_port=controller.port, serial_baudrate=controller.baudrate)

    def _on_scan(self, message: LaserScan) -> None:
        self._since_scan = self._since_scan or Stopwatch()
        self._scans.take(message)
        self._since_scan.restart(self.now())
        self._check_the_way()

    def _check_the_way(self) -> None:
        if self.settings.obstacle_stop and self._is_mounted:
            now = self.now()
            self._link.paused = self._guard.must_stop(now, self._pose_at(now), self._velocity)

    def _pose_at(self, stamp: float) -> Pose2D:
        """Poses come every 10 ms, so the newest will do for any later moment."""
        try:
            return self._history.at(stamp).planar()
        except PoseError:
            return self._history.latest()[1].planar() if self._history else Pose2D()

    def _mount(self, frame: str) -> Transform:
        poses, self._is_mounted = self.settings.poses, True
        if not self.settings.obstacle_stop or (
            frame in ("", poses.base_frame) and not poses.sensor_mount
        ):
            return Transform()
        try:
            return self._frames().mount(frame)
        except PoseError:
            self._is_mounted = self._link.paused = False
            self.diagnostics.warn(
                "mount", f"there is no obstacle stop, as '{frame}' has no pose: set sensor_mount"
            )
            return Transform()

    def _frames(self) -> Poses:
        """Listening to poses costs CPU, so it begins with the first message that needs it."""
        self._poses = self._poses or Poses(self, self.settings.poses)
        return self._poses

    def _is_blind(self) -> bool:
        """The planner goes on without scans, on a map that no longer shows what is in the way."""
        since, timeout = self._since_scan, self.settings.scan_timeout
        return since is not None and 0 < timeout < since.elapsed(self.now())

    def _on_plan(self, data: bytes) -> None:
        try:
            if self._is_blind():
                raise InputError(f"no scan has come for {self.settings.scan_timeout:g} s")
            plan = decoded_path(data)
            points = self._in_own_frame(to_path(plan)[0], plan.frame)
            self._guard.set_path(points)
            self._check_the_way()
            self._link.follow(points)
        except WayfieldError:
            # The plan that this one replaces no longer holds either.
            self._link.follow([])
            raise

    def _in_own_frame(self, points: NDArray[np.float64], frame: str) -> NDArray[np.float64]:
        own = self.settings.frame_id
        if frame in (own, "") or not len(points):
            return points
        return self._frames().between(own, frame).planar().apply(points)

    def _resume(self) -> str:
        halted = self._link.halted
        self._link.resume()
        return "the pose carries on from before the reboot" if halted else "it was not halted"

    def _publish(self) -> None:
        to_ros_time = lead_over_monotonic(self.now)
        for moment, pose, speed, turn_rate in self._link.take():
            stamp = max(moment + to_ros_time, 0.0)
            self._history.add(stamp, placed := Transform.from_planar(pose))
            self._velocity = Velocity(speed, turn_rate)
            self._odometry.publish(stamp, placed, speed, turn_rate)
            self.diagnostics.count("odom")

    def _supervise(self) -> None:
        link, diagnostics = self._link, self.diagnostics
        if (reboots := link.reboots) > self._reboots:
            diagnostics.warn("reboot", "the controller has rebooted, and has lost its pose")
        if (problem := link.problem) and problem != self._problem:
            diagnostics.warn(problem, problem)
        self._problem, self._reboots = problem, reboots
        self.batched.read()
        if (blind := self._is_blind()) and link.driving:
            link.follow([])
        if link.halted:
            diagnostics.waiting_for = "a call of ~/resume, since the controller has rebooted"
        elif problem:
            diagnostics.waiting_for = f"the controller: {problem}"
        elif blind:
            diagnostics.waiting_for = f"scans on {self.resolve_topic_name('scan')}"
        else:
            diagnostics.waiting_for = "an obstacle to clear" if link.paused else ""
        diagnostics.values |= {
            "robot": "driving" if link.driving else "stopped" if link.at_rest else "told to stop",
            "paths sent": link.paths_sent,
            "reboots": reboots,
            "lost bytes": link.lost_bytes,
            "unpublished poses": link.overflows,
        }


NODE = EspLink
