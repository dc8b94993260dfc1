"""Poses from TF2. Imported only where `tf2_ros` is installed."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.time import Time
from tf2_ros import Buffer, ExtrapolationException, TransformException

from wayfield.errors import PoseError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Transform
from wayfield.geometry.history import CLOCK_JUMP, SAME_MOMENT
from wayfield.ros.messages.poses import child_frame_of, from_transform_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.correction import Correction
from wayfield.ros.tf.frame_tree import FrameTree
from wayfield.ros.tf.tf_topics import listen_to_tf


class Tf2Source:
    """Fills a TF2 buffer as `TransformListener` does, and also tells of each new transform."""

    def __init__(
        self, node: WayfieldNode[Any], odom_frame: str, base_frame: str, notify: Callable[[], None]
    ) -> None:
        self._buffer, self._tree, self._correction = Buffer(), FrameTree(), Correction(node.now)
        self._node, self._notify = node, notify
        self._odom, self._base = odom_frame, base_frame
        self._newest: dict[str, float] = {}
        self._static: dict[str, TransformStamped] = {}
        listen_to_tf(node, self._receive, self._receive_static)

    @property
    def odom_frame(self) -> str:
        """The given one, unless the robot moves in another, as under motion capture."""
        lineage = self._tree.lineage(self._base)
        if self._odom in lineage:
            return self._odom
        moving = (self._tree.parent(frame) for frame in lineage if self._tree.moves(frame))
        return next(moving, self._odom)

    def lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        odom = self.odom_frame
        # A static correction counts again once the moving one that overwrote it has ceased.
        if self._tree.moves(odom) and odom in self._static and self._correction.is_silent:
            self._add_static(self._static[odom])
        try:
            if stamp is not None and stamp > 0:
                return self._at(target, source, stamp)
            return self._latest(target, source, odom)
        except TransformException as error:
            raise PoseError(" ".join(str(error).split())) from None

    def _latest(self, target: str, source: str, odom: str) -> tuple[Transform, float]:
        """The newest odometry under the newest correction, where TF2 would pair two of one time."""
        below = [odom in self._tree.lineage(frame) for frame in (target, source)]
        if (
            below[0] == below[1]
            or not self._tree.moves(odom)
            or self._correction.odom_frame != odom
        ):
            return self._find(target, source, 0.0)
        outer, inner = (source, target) if below[0] else (target, source)
        map_frame, above = self._find(outer, self._correction.map_frame, 0.0)
        odometry, moment = self._find(odom, inner, 0.0)
        pose = map_frame @ self._correction.newest() @ odometry
        stamp = min(filter(None, (above, moment)), default=self._node.now())
        return pose.inverse() if below[0] else pose, stamp

    def _at(self, target: str, source: str, stamp: float) -> tuple[Transform, float]:
        try:
            return self._find(target, source, stamp)
        except ExtrapolationException:
            pose, newest = self._find(target, source, 0.0)
            if abs(stamp - newest) <= SAME_MOMENT:
                return pose, newest
            side = "after" if stamp > newest else "before"
            raise PoseError(
                f"the stamp is {abs(stamp - newest):.3f} s {side} the newest transform"
            ) from None

    def _find(self, target: str, source: str, stamp: float) -> tuple[Transform, float]:
        if target == source:
            return Transform(), 0.0
        found = self._buffer.lookup_transform_core(
            target, source, Time(nanoseconds=round(stamp * 1e9))
        )
        return from_transform_message(found), seconds(found.header.stamp)

    def _receive(self, transforms: Iterable[TransformStamped]) -> None:
        for transform in map(self._stamped, transforms):
            stamp, child = seconds(transform.header.stamp), child_frame_of(transform)
            # TF2 ignores data from the past, so a looping bag would never be heard again.
            if stamp < self._newest.get(child, stamp) - CLOCK_JUMP:
                self._start_afresh()
            self._tree.join(frame_of(transform), child, static=False)
            self._newest[child] = stamp
            self._buffer.set_transform(transform, "/tf")
            if child == self.odom_frame:
                self._correction.receive(transform)
        self._notify()

    def _stamped(self, transform: TransformStamped) -> TransformStamped:
        """An unstamped one would pass for static, and never grow old."""
        if not seconds(transform.header.stamp):
            transform = deepcopy(transform)
            transform.header.stamp = self._node.get_clock().now().to_msg()
        return transform

    def _receive_static(self, transforms: Iterable[TransformStamped]) -> None:
        for transform in transforms:
            self._add_static(transform)
        self._notify()

    def _add_static(self, transform: TransformStamped) -> None:
        self._tree.join(frame_of(transform), child_frame_of(transform), static=True)
        self._static[child_frame_of(transform)] = transform
        self._buffer.set_transform_static(transform, "/tf_static")

    def _start_afresh(self) -> None:
        # Whether `Buffer.clear` spares static transforms differs by release. Nobody resends them.
        self._buffer = Buffer()
        self._newest.clear()
        for child, transform in self._static.items():
            if not self._tree.moves(child):
                self._buffer.set_transform_static(transform, "/tf_static")
