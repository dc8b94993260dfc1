"""Drives a differential base along the plan, and stops it on any doubt."""

from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from nav_msgs.msg import Path
from rclpy.duration import Duration
from sensor_msgs.msg import LaserScan

from wayfield.control import Follower, FollowerSettings, Velocity
from wayfield.errors import InputError, PoseError, WayfieldError
from wayfield.formats.messages.headers import frame_of
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import to_path
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.message_age import MessageAge
from wayfield.ros.topics.scans import ScanObstacles
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, section, setting
from wayfield.timing import Stopwatch

# Seconds: each scan brings a command, and a timer does where scans are slower than this.
_LONGEST_STEP = 0.15
# An idle follower repeats its zero for this many seconds, then leaves `cmd_vel` to others.
_LINGER = 1.0


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `path_follower`."""

    follower: FollowerSettings = section(FollowerSettings)
    stamped: bool = setting(False, "Publish TwistStamped in place of Twist")
    ignore_range: float = setting(
        0.0, "Nearer returns are the robot's own body", unit="m", at_least=0, live=True
    )
    plan_timeout: float = setting(2.0, "Stop when the plan is older", unit="s", above=0, live=True)
    scan_timeout: float = setting(0.5, "Stop when the scan is older", unit="s", above=0, live=True)
    pose_timeout: float = setting(0.5, "Stop when the pose is older", unit="s", above=0, live=True)
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")
    poses: SensorPoseSettings = section(SensorPoseSettings)


class PathFollower(WayfieldNode[Parameters]):
    """`plan` and `scan` in, `cmd_vel` out."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.follower = Follower(self.settings.follower)
        self._frame: str | None = None
        self._since_step, self._idle = Stopwatch(), Stopwatch()
        self._commanding = False
        self._poses = Poses(self, self.settings.poses)
        self._obstacles = ScanObstacles(
            self._poses,
            self.settings.poses.base_frame,
            ScanFilter(self.settings.scan_filter, self.settings.follower.robot_radius),
        )
        self._plan_age, self._scan_age = MessageAge(self, "plan"), MessageAge(self, "scan")
        kind = TwistStamped if self.settings.stamped else Twist
        self._commands = self.create_publisher(kind, "cmd_vel", qos.NEWEST)

        self.subscribe(Path, "plan", self._on_plan, qos.NEWEST, raw=True)
        self.subscribe(LaserScan, "scan", self._on_scan, qos.NEWEST_SENSOR_IN)
        self.every(_LONGEST_STEP / 1.5, "cmd_vel", self._watch)

    def reconfigure(self, settings: Parameters) -> None:
        self.follower.settings = settings.follower

    def close(self) -> None:
        self._publish(Velocity())
        self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _on_plan(self, data: bytes) -> None:
        # A malformed plan has replaced the last one all the same.
        self._frame = None
        points, final_yaw = to_path(message := decoded(data, Path))
        self.follower.set_path(points, final_yaw)
        self._plan_age.heard(message.header)
        if len(points):
            self._frame = frame_of(message)
        elif self.follower.velocity != Velocity():
            self._step()

    def _on_scan(self, message: LaserScan) -> None:
        self._obstacles.update(message, self.settings.ignore_range)
        self._scan_age.heard(message.header)
        self._step()

    def _watch(self) -> None:
        if self._since_step.elapsed(self.now()) > _LONGEST_STEP:
            self._step()

    def _step(self) -> None:
        now, busy = self.now(), self._frame is not None
        duration = min(self._since_step.elapsed(now), 2 * _LONGEST_STEP)
        self._since_step.restart(now)
        try:
            velocity = self._steer(duration)
            self.diagnostics.waiting_for = "an obstacle to clear" if self.follower.blocked else ""
        except WayfieldError as error:
            velocity = self.follower.halt()
            self.diagnostics.waiting_for = str(error)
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

    def _steer(self, duration: float) -> Velocity:
        settings = self.settings
        self._scan_age.require(settings.scan_timeout)
        if self._frame is None:
            return self.follower.halt()
        self._plan_age.require(settings.plan_timeout)
        try:
            pose = self._poses.robot(self._frame, settings.pose_timeout)
        except PoseError as error:
            raise InputError(f"a pose ({error})") from None
        return self.follower.step(pose, self._obstacles.around(pose, self._frame), duration)

    def _publish(self, velocity: Velocity) -> None:
        twist = Twist(linear=Vector3(x=velocity.speed), angular=Vector3(z=velocity.turn_rate))
        if self.settings.stamped:
            twist = TwistStamped(
                header=header(self.settings.poses.base_frame, self.now()), twist=twist
            )
        self._commands.publish(twist)
        self.diagnostics.count("cmd_vel")


NODE = PathFollower
