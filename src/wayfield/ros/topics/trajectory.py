"""`trajectory`: SLAM's stamped poses, latched, and sent again whenever they grow or move."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from numpy.typing import NDArray

from wayfield.geometry.correction import Correction
from wayfield.ros.messages.paths import decoded_path, to_trajectory, trajectory_bytes
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos

Rows = NDArray[np.float64]


class TrajectoryPublisher:
    """Publishes in `frame`."""

    def __init__(self, node: WayfieldNode[Any], frame: str) -> None:
        self._publisher, self._frame = node.create_publisher(Path, "trajectory", qos.LATCHED), frame

    def publish(self, rows: Rows, stamp: float) -> None:
        """Rows of stamp, x, y and yaw."""
        self._publisher.publish(trajectory_bytes(rows, self._frame, stamp))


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
        node.subscribe(Path, "trajectory", self._receive, qos.LATCHED, raw=True)

    def _receive(self, data: bytes) -> None:
        path = decoded_path(data)
        before, self._rows = self._rows, to_trajectory(path)
        correction = Correction.between(before, self._rows)
        if correction is not None and path.frame == self._frame():
            self._on_correction(correction)
