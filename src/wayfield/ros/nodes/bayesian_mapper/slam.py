"""The mapper with `slam: true`: it owns `map` → `odom`, and tells of its pose and trajectory."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped

from wayfield.errors import InputError, SettingsError
from wayfield.formats.io.atomic import check_writable
from wayfield.formats.outputs.session import check_session_path, read_session
from wayfield.geometry import Pose2D, Transform
from wayfield.mapping import MapperSettings
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_with_covariance_message
from wayfield.ros.nodes.bayesian_mapper.sessions import SessionFile
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.map_to_odom import MapToOdom, MapToOdomSettings
from wayfield.ros.tf.poses import Poses
from wayfield.ros.topics import qos
from wayfield.ros.topics.trajectory import TrajectoryPublisher
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting
from wayfield.slam.live import LiveSlam
from wayfield.slam.session import Session

# Seconds between two writes of a session that is growing.
_SESSION_PERIOD = 30.0


@dataclass(frozen=True, kw_only=True)
class SlamSettings(Settings):
    """SLAM has nothing to tune: one setting serves every robot."""

    slam: bool = setting(False, "Correct the odometry by SLAM; `frame_id` then defaults to `map`")
    session_path: str = setting(
        "", "With `slam`, the file that keeps the pose graph; one that exists is continued"
    )
    map_to_odom: MapToOdomSettings = section(MapToOdomSettings)

    def _check(self) -> None:
        if self.session_path and not self.slam:
            raise SettingsError("session_path needs slam to be true")


class SlamMapping:
    """Runs `LiveSlam` for as long as the node owns `map` → `odom`."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        poses: Poses,
        frame: str,
        settings: SlamSettings,
        mapper: MapperSettings,
        on_stand_down: Callable[[], None],
    ) -> None:
        self._node, self._frame, self._mapper_settings = node, frame, mapper
        self._back_end = ThreadPoolExecutor(1)
        self._file: SessionFile | None = None
        self._checkpoint: SessionFile | None = None
        self._announced: object = None
        self._saved: Session | None = None
        if path := settings.session_path:
            check_writable(path)
            self._saved = read_session(path) if check_session_path(path) else None
            self._file = SessionFile(node, path)
            node.every(_SESSION_PERIOD, "the session", self._keep_session)
        self._pose = node.create_publisher(PoseWithCovarianceStamped, "pose", qos.SENSOR_OUT)
        self._trajectory = TrajectoryPublisher(node, frame)
        self._begin(self._saved)
        self.map_to_odom = MapToOdom(node, poses, frame, settings.map_to_odom, on_stand_down)

    @property
    def waiting_for(self) -> str:
        if self.live.pose is not None or not self.live.failed_searches:
            return ""
        return "a view that fits one place of the session's map: drive the robot a little by hand"

    def add(self, scan: MountedScan, odometry: Pose2D) -> Pose2D | None:
        """Track and draw a scan, and return the robot's pose if it is known."""
        live, was_known = self.live, self.live.pose is not None
        try:
            live.add(scan, odometry)
        finally:
            # A scan that the map cannot hold has been tracked all the same.
            self._announce(scan.scan.stamp)
        if self._is_resuming and live.failed_searches and live.pose is None:
            self._node.get_logger().warning(
                "starting afresh, not from a checkpoint: the scan fits nowhere on its map"
            )
            self._begin(self._saved)
        elif live.pose is not None and not was_known and live.is_continued:
            x, y, _ = live.pose
            self._node.get_logger().info(f"the session goes on from ({x:.2f}, {y:.2f})")
        return live.pose

    def reset(self) -> None:
        self._saved = None
        self._begin(None)
        self._trajectory.publish(self.live.trajectory(), self._node.now())

    def save(self) -> str:
        """Write the session, and return its file's name; empty where there is nothing to do."""
        if self._file is None or self.live.pose is None:
            return ""
        self._file.save(self.live)
        return str(self._file.path)

    def hand_over(self, odom_in_map: Pose2D) -> Pose2D:
        """Move the trajectory into the frame of another localiser, and return that move."""
        move = odom_in_map @ (self.live.odom_in_map or odom_in_map).inverse()
        rows = [(stamp, *move @ Pose2D(*pose)) for stamp, *pose in self.live.trajectory().tolist()]
        self._trajectory.publish(np.reshape(rows, (-1, 4)), self._node.now())
        return move

    def capture(self, path: Path) -> dict[str, Any] | None:
        """Keep the graph at `path`, and return what a checkpoint must hold besides."""
        self._checkpoint = self._checkpoint or SessionFile(self._node, path)
        self._checkpoint.refresh(self.live)
        session = self.live.session() if self.live.pose is None else None
        correction = session.odom_in_map if session else self.live.odom_in_map
        return correction and {"odom_in_map": correction, "began": self.live.began}

    def restore(self, state: Any, path: Path) -> None:
        """Go on with the graph at `path`, if the next scan fits it."""
        try:
            correction, began = Pose2D(*map(float, state["odom_in_map"])), state["began"]
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError("its SLAM state is damaged") from None
        Transform.from_planar(correction)
        graph = read_session(path).graph
        if graph.submaps[0].stamp != began:
            raise InputError(f"{path} is of another session")
        self._begin(Session(graph, correction), is_resuming=True)

    def close(self) -> None:
        self._back_end.shutdown(cancel_futures=True)
        for file in (self._file, self._checkpoint):
            if file is not None:
                file.close()

    def _begin(self, session: Session | None, *, is_resuming: bool = False) -> None:
        self.live = LiveSlam(self._mapper_settings, self._back_end, session, hint=is_resuming)
        self._is_resuming, self._announced = is_resuming, None

    def _keep_session(self) -> None:
        if self._file is not None:
            self._file.refresh(self.live)

    def _announce(self, stamp: float) -> None:
        live, diagnostics = self.live, self._node.diagnostics
        if live.trouble is not None:
            diagnostics.warn(live.trouble.name, live.trouble.value)
        if live.pose is None or live.odom_in_map is None or live.update is None:
            return
        if (graph := live.update.graph).poses is not self._announced:
            self._announced = graph.poses
            self._trajectory.publish(live.trajectory(), stamp)
            diagnostics.values.update(nodes=len(graph.submaps), loops=live.update.loops)
        self.map_to_odom.set(live.odom_in_map)
        if self._pose.get_subscription_count():
            head = header(self._frame, stamp)
            self._pose.publish(pose_with_covariance_message(live.pose, live.covariance(), head))
