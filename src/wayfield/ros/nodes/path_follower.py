"""Drives a differential base along the plan, and stops it on any doubt."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from nav_msgs.msg import Path
from rclpy.duration import Duration
from sensor_msgs.msg import LaserScan

from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.control.follower import Activity
from wayfield.errors import InputError, PoseError, SettingsError, WayfieldError
from wayfield.formats.messages.headers import frame_of
from wayfield.geometry import Pose2D
from wayfield.ros.messages.follower_status import WAITING, FollowerStatus
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import decoded_path, to_path
from wayfield.ros.runtime.failures import one_line
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.message_age import MessageAge
from wayfield.ros.topics.odometry import RobotOdometry
from wayfield.ros.topics.scans import ScanFeed
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, section, setting
from wayfield.timing import Stopwatch

# Seconds: each scan brings a command, and a timer does where scans are slower than this.
_LONGEST_STEP = 0.15
# An idle follower repeats its zero for this many seconds, then leaves `cmd_vel` to others.
_LINGER = 1.0
# A status that has not changed is repeated after this many seconds.
_STATUS_PERIOD = 0.5
_WAITING_FOR = {
    Activity.BLOCKED: "an obstacle to clear",
    Activity.UNSEEN: "a view of the floor ahead, which a whole turn has not given",
}


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `path_follower`."""

    follower: FollowerSettings = section(FollowerSettings)
    stamped: bool = setting(False, "Publish TwistStamped in place of Twist")
    scan_topics: tuple[str, ...] = setting(
        ("scan",), "The LaserScan topics to drive by; `sensor_mount` places only `scan`", item=str
    )
    ignore_range: float = setting(
        0.0,
        "Ignore returns nearer than this, as the robot's own body",
        unit="m",
        at_least=0,
        live=True,
    )
    plan_timeout: float = setting(
        2.0, "Stop when the latest plan is older than this", unit="s", above=0, live=True
    )
    scan_timeout: float = setting(
        0.5, "Stop when the latest scan is older than this", unit="s", above=0, live=True
    )
    pose_timeout: float = setting(
        0.5, "Stop when the latest pose is older than this", unit="s", above=0, live=True
    )
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")
    poses: SensorPoseSettings = section(SensorPoseSettings)

    def _check(self) -> None:
        if not self.scan_topics:
            raise SettingsError("scan_topics must name a topic")


class PathFollower(WayfieldNode[Parameters]):
    """`plan` and `scan` in, `cmd_vel` and `follower_status` out."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        self.controller = Controller(settings.follower)
        self.follower = self.controller.follower
        self._frame: str | None = None
        self._end = Pose2D()
        self._status: FollowerStatus | None = None
        self._since_step, self._since_status, self._idle = Stopwatch(), Stopwatch(), Stopwatch()
        self._commanding = False
        self._poses = Poses(self, settings.poses)
        self._odometry = RobotOdometry(self._poses)
        self._scans = ScanFeed(
            self,
            ScanFilter(settings.scan_filter, settings.follower.robot_radius),
            self.controller.local_map,
            self.controller.add_scan,
            self._poses.mount,
            self._odometry.at,
            settings.scan_topics[0],
        )
        self._plan_age = MessageAge(self, "plan")
        kind = TwistStamped if settings.stamped else Twist
        self._commands = self.create_publisher(kind, "cmd_vel", qos.NEWEST)
        self._statuses = self.create_publisher(DiagnosticStatus, "follower_status", 10)

        self.subscribe(Path, "plan", self._on_plan, qos.NEWEST, raw=True)
        for topic in settings.scan_topics:
            self.subscribe(LaserScan, topic, partial(self._on_scan, topic), qos.NEWEST_SCANS_IN)
        self.every(_LONGEST_STEP / 1.5, "cmd_vel", self._watch)

    def reconfigure(self, settings: Parameters) -> None:
        self.controller.configure(settings.follower)
        self._scans.filter.robot_radius = settings.follower.robot_radius

    def close(self) -> None:
        self._publish(Velocity())
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _on_plan(self, data: bytes) -> None:
        # A malformed plan has replaced the last one all the same.
        self._frame = None
        points, final_yaw = to_path(plan := decoded_path(data))
        self.controller.set_path(points, final_yaw)
        self._plan_age.heard(plan.stamp)
        if len(points):
            self._frame = plan.frame
            self._end = Pose2D(*points[-1].tolist())._replace(yaw=final_yaw or 0.0)
        elif self.follower.velocity != Velocity():
            self._step()

    def _on_scan(self, topic: str, message: LaserScan) -> None:
        mount = None if topic == "scan" else self._poses.named_mount(frame_of(message))
        self._scans.take(message, self.settings.ignore_range, topic, mount)
        self._step()

    def _watch(self) -> None:
        if self._since_step.elapsed(self.now()) > _LONGEST_STEP:
            self._step()

    def _step(self) -> None:
        now, busy = self.now(), self._frame is not None
        self._since_step.restart(now)
        try:
            velocity = self._steer(now)
            activity, cause = self.controller.report if busy else (self.follower.activity, "")
            self._report(activity.value, _WAITING_FOR.get(activity, ""), cause)
        except WayfieldError as error:
            velocity = self.follower.halt(now)
            self._report(WAITING, str(error))
        if (
            busy
            and self._plan_age.is_fresh(self.settings.plan_timeout)
            and not self.follower.arrived
        ):
            self._commanding = True
            self._idle.restart()
        elif self._idle.elapsed(now) > _LINGER:
            self._commanding = False
        if self._commanding:
            self._publish(velocity)

    def _steer(self, now: float) -> Velocity:
        settings, poses = self.settings, self._poses
        self._scans.require(settings.scan_timeout)
        if self._frame is None:
            return self.follower.halt(now)
        self._plan_age.require(settings.plan_timeout)
        try:
            odometry, stamp = poses.stamped_robot(poses.odom_frame, settings.pose_timeout)
            pose = poses.robot(self._frame, settings.pose_timeout)
        except PoseError as error:
            if self._frame != poses.base_frame:
                raise InputError(f"a pose ({error})") from None
            # A plan in the robot's own frame needs none.
            odometry, stamp, pose = self._odometry.at(now), now, Pose2D()
        return self.controller.step(now, odometry, pose @ odometry.inverse(), min(stamp, now))

    def _report(self, status: str, waiting_for: str, cause: str = "") -> None:
        self.diagnostics.waiting_for = waiting_for
        if cause:
            self.diagnostics.warn(status, f"{status}: {cause}")
        cause = cause or one_line(waiting_for and f"waiting for {waiting_for}")
        if (lag := self.follower.base.measured_lag) is not None:
            self.diagnostics.values["measured delay"] = f"{lag:.2f}"
        report = FollowerStatus(status, cause, self._end, self._frame or "")
        now = self.now()
        if report != self._status or self._since_status.elapsed(now) >= _STATUS_PERIOD:
            self._statuses.publish(report.to_message())
            self._status = report
            self._since_status.restart(now)

    def _publish(self, velocity: Velocity) -> None:
        twist = Twist(linear=Vector3(x=velocity.speed), angular=Vector3(z=velocity.turn_rate))
        if self.settings.stamped:
            twist = TwistStamped(
                header=header(self.settings.poses.base_frame, self.now()), twist=twist
            )
        self._commands.publish(twist)
        self.diagnostics.count("cmd_vel")


NODE = PathFollower
