"""Where was this frame at this time: answered by TF2 or by topics."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Protocol

from wayfield.errors import InputError, MissingDependencyError, PoseError, SettingsError
from wayfield.formats.io.text import number
from wayfield.formats.messages.headers import LAST_MOMENT
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.topic_source import POSE_TYPES, TopicSource
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class PoseSettings(Settings):
    """Where the robot's pose comes from."""

    pose_source: str = setting(
        "auto",
        "Take poses from TF2 or from the topic `odom`; `auto` uses TF2 if it is installed",
        choices=("auto", "tf", "topic"),
    )
    pose_type: str = setting("Odometry", "The message type on `odom`", choices=tuple(POSE_TYPES))
    base_frame: str = setting("base_link", "The robot's frame")
    odom_frame: str = setting("odom", "The odometry's frame on TF2; the `odom` topic names its own")


@dataclass(frozen=True, kw_only=True)
class MountSettings(PoseSettings):
    """Where the robot's pose comes from, and where its sensor sits."""

    sensor_mount: tuple[float, ...] = setting(
        (),
        "The sensor's x, y, z, roll, pitch and yaw in `base_frame`; when empty, TF2 is asked",
        unit="m, rad",
        lengths=(0, 6),
    )


@dataclass(frozen=True, kw_only=True)
class SensorPoseSettings(MountSettings):
    """Where the robot's pose comes from, and where each of several sensors sits."""

    sensor_mounts: tuple[str, ...] = setting(
        (),
        "Mounts by frame id, each as `frame x y z roll pitch yaw`; they beat `sensor_mount`",
        unit="m, rad",
        item=str,
    )

    def mounts(self) -> dict[str, Transform]:
        return dict(map(_named_mount, self.sensor_mounts))

    def _check(self) -> None:
        self.mounts()


def _named_mount(text: str) -> tuple[str, Transform]:
    try:
        frame, *words = text.split()
        x, y, z, roll, pitch, yaw = (number(word, "a value") for word in words)
        return frame.lstrip("/"), Transform.from_euler(x, y, z, roll, pitch, yaw)
    except (ValueError, InputError):
        raise SettingsError(
            f"each value of sensor_mounts must be 'frame x y z roll pitch yaw', not {text!r}"
        ) from None


class _Source(Protocol):
    @property
    def odom_frame(self) -> str: ...

    def lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        """`source` in `target` at `stamp`, or the newest, with its time. Raises `PoseError`."""


def has_tf2() -> bool:
    return find_spec("tf2_ros") is not None


class Poses:
    """Answers at once or raises `PoseError`, which names the frames and the gap.

    The newest pose in the map's frame is the newest odometry under the newest `map` → `odom`, and
    there is none once that has been silent for a second.
    """

    def __init__(self, node: WayfieldNode[Any], settings: PoseSettings) -> None:
        self.listeners: list[Callable[[], None]] = []
        self._node = node
        self.base_frame = settings.base_frame
        mount = settings.sensor_mount if isinstance(settings, MountSettings) else ()
        self._mount = Transform.from_euler(*mount) if mount else None
        self._mounts = settings.mounts() if isinstance(settings, SensorPoseSettings) else {}
        frames = settings.odom_frame.lstrip("/"), self.base_frame
        self._source: _Source
        if settings.pose_source == "tf" and not has_tf2():
            raise MissingDependencyError(
                "pose_source is 'tf', but tf2_ros is not installed: "
                "install ros-$ROS_DISTRO-tf2-ros-py, or set pose_source to 'topic'"
            )
        if settings.pose_source != "topic" and has_tf2():
            from wayfield.ros.tf.tf2_source import Tf2Source

            self._source = Tf2Source(node, *frames, self._notify)
            node.get_logger().info("poses come from TF2")
        else:
            self._source = TopicSource(node, settings.pose_type, *frames, self._notify)
            node.get_logger().info(f"poses come from the topic {node.resolve_topic_name('odom')}")

    @property
    def odom_frame(self) -> str:
        """The frame in which the robot moves without jumps. The first pose may change it."""
        return self._source.odom_frame

    def between(self, target: str, source: str, stamp: float | None = None) -> Transform:
        """Frame `source` in frame `target`; the newest where `stamp` is None."""
        return Transform() if source == target else self._lookup(target, source, stamp)[0]

    def sensor(self, frame: str, sensor_frame: str, stamp: float | None) -> Transform:
        """A sensor in `frame`, by `sensor_mounts` or `sensor_mount` where one is set."""
        mount = self._mounts.get(sensor_frame, self._mount)
        if mount is None:
            return self.between(frame, sensor_frame, stamp)
        return self.between(frame, self.base_frame, stamp) @ mount

    def mount(self, sensor_frame: str) -> Transform:
        """A sensor in the robot's frame."""
        return self.sensor(self.base_frame, sensor_frame, None)

    def named_mount(self, sensor_frame: str) -> Transform:
        """The same for a further sensor, to which `sensor_mount` does not apply."""
        return self._mounts.get(sensor_frame) or self.between(self.base_frame, sensor_frame)

    def is_on_robot(self, frame: str) -> bool:
        """Whether a frame moves with the robot. TF2 stamps a chain of static transforms 0."""
        return frame == self.base_frame or self._lookup(self.base_frame, frame, None)[1] == 0

    def robot(self, frame: str, max_age: float) -> Pose2D:
        """The robot's newest pose in `frame`, which must be from the last `max_age` seconds."""
        return self.stamped_robot(frame, max_age)[0]

    def stamped_robot(self, frame: str, max_age: float = math.inf) -> tuple[Pose2D, float]:
        """The same pose, with its time."""
        if frame == self.base_frame:
            return Pose2D(), self._node.now()
        pose, stamp = self._lookup(frame, self.base_frame, None)
        age = self._node.now() - stamp
        if stamp and abs(age) > max_age:
            raise PoseError(
                f"the newest pose of '{self.base_frame}' in '{frame}' is {abs(age):.1f} s "
                + ("old" if age > 0 else "ahead of the clock")
                + (" (is use_sim_time the same on every node?)" if abs(age) > 1e3 else "")
            )
        return pose.planar(), stamp or self._node.now()

    def _lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        try:
            if stamp is not None and not abs(stamp) <= LAST_MOMENT:
                raise PoseError(f"no stamp can hold the time {stamp:g} s")
            return self._source.lookup(target, source, stamp)
        except PoseError as error:
            raise PoseError(f"no pose of '{source}' in '{target}': {error}") from None

    def _notify(self) -> None:
        for listener in self.listeners:
            listener()
