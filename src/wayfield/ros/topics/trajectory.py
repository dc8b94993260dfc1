"""`trajectory`: SLAM's stamped poses, latched, and sent again whenever they grow or move."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from numpy.typing import NDArray

from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_message, to_transform
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos

Rows = NDArray[np.float64]


class TrajectoryPublisher:
    """Builds its messages on a thread, since a thousand poses take as long as a scan may wait."""

    def __init__(self, node: WayfieldNode[Any], frame: str) -> None:
        self._publisher, self._frame = node.create_publisher(Path, "trajectory", qos.LATCHED), frame
        self._sender = ThreadPoolExecutor(1)
        self._sending: Future[None] | None = None
        self._poses: dict[tuple[float, ...], PoseStamped] = {}

    def publish(self, rows: Rows, stamp: float) -> None:
        """Rows of stamp, x, y and yaw."""
        if self._sending is not None:
            self._sending.cancel()
        self._sending = self._sender.submit(self._send, rows, stamp)

    def close(self) -> None:
        self._sender.shutdown()

    def _send(self, rows: Rows, stamp: float) -> None:
        keys = [tuple(row) for row in rows.tolist()]
        self._poses = {key: self._poses.get(key) or self._pose(*key) for key in keys}
        poses = [self._poses[key] for key in keys]
        self._publisher.publish(Path(header=header(self._frame, stamp), poses=poses))

    def _pose(self, stamp: float, x: float, y: float, yaw: float) -> PoseStamped:
        return PoseStamped(header=header(self._frame, stamp), pose=pose_message(Pose2D(x, y, yaw)))


class Corrections:
    """Calls `on_correction` whenever SLAM has moved the map whose frame is `frame()`."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        frame: Callable[[], str],
        on_correction: Callable[[Correction], None],
    ) -> None:
        self._frame, self._on_correction = frame, on_correction
        self._rows: Rows = np.empty((0, 4))
        node.subscribe(Path, "trajectory", self._receive, qos.LATCHED)

    def _receive(self, message: Path) -> None:
        rows = [(seconds(p.header.stamp), *to_transform(p.pose).planar()) for p in message.poses]
        before, self._rows = self._rows, np.reshape(rows, (-1, 4))
        correction = Correction.between(before, self._rows)
        if correction is not None and frame_of(message) == self._frame():
            self._on_correction(correction)
