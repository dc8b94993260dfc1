"""The node: scans and a map in; the pose, its status and `map` → `odom` out."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseArray, PoseWithCovarianceStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.formats.messages.headers import frame_of
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.localization import Status
from wayfield.localization.localizer import HAND_SET
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.localization_status import (
    LOST,
    SEARCHING,
    STOOD_DOWN,
    TRACKING,
    LocalizationStatus,
)
from wayfield.ros.messages.paths import path_message
from wayfield.ros.messages.poses import pose_message, pose_with_covariance_message, to_transform
from wayfield.ros.nodes.lidar_localizer.session import Estimate, Session, SessionSettings
from wayfield.ros.nodes.lidar_localizer.worker import Worker
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.map_to_odom import MapToOdom, MapToOdomSettings
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridSubscriber
from wayfield.ros.topics.mounted_scans import MountedScans
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting
from wayfield.timing import Stopwatch

# Seconds between two repeats of the status and the hypotheses.
_PERIOD = 0.2
# Scans that may wait behind a search.
_BACKLOG = 20


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `lidar_localizer`."""

    session: SessionSettings = section(SessionSettings)
    scan_timeout: float = setting(
        2.0, "The robot is lost when no usable scan has come for this long", unit="s", above=0
    )
    correction: MapToOdomSettings = section(MapToOdomSettings)
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")
    poses: SensorPoseSettings = section(SensorPoseSettings)


class LidarLocalizer(WayfieldNode[Parameters]):
    """`pose` and `map` → `odom` go out only while it is tracking."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        self._session = Session(settings.session)
        self._worker: Worker[Estimate | None] = Worker(self._on_estimate)
        self._frame, self._logged = "", ""
        self._correction: MapToOdom | None = None
        self._estimate: Estimate | None = None
        self._since_estimate = Stopwatch()
        self._stood_down = False
        self._poses = Poses(self, settings.poses)
        self._pose = self.create_publisher(PoseWithCovarianceStamped, "pose", qos.SENSOR_OUT)
        self._status = self.create_publisher(DiagnosticStatus, "localization_status", 10)
        self._hypotheses = self.create_publisher(PoseArray, "hypotheses", qos.NEWEST)
        self._path = self.create_publisher(Path, "search_path", qos.NEWEST)

        scan_filter = ScanFilter(settings.scan_filter, settings.session.robot_radius)
        self._scans = MountedScans(self, self._poses, scan_filter, self._on_scan)
        self._maps = GridSubscriber(self, "map", self._on_map)
        self.subscribe(PoseWithCovarianceStamped, "initialpose", self._on_hint, qos.NEWEST)
        self.serve_trigger("~/relocalize", self._relocalize)
        self.every(_PERIOD, "map or scan", self._report)

    def close(self) -> None:
        self._worker.close()
        if not self._stood_down:
            self._session.save()

    def _on_map(self, grid: Grid, head: Header) -> None:
        frame = head.frame_id or "map"
        if self._correction is None:
            self._frame = frame
            self._correction = MapToOdom(
                self, self._poses, frame, self.settings.correction, self._stand_down
            )
        elif frame != self._frame:
            raise InputError(f"it is in the frame '{frame}', and the first was in '{self._frame}'")
        if not self._stood_down:
            self._worker.run(partial(self._session.set_map, grid))

    def _on_scan(self, scan: MountedScan, odometry: Pose2D) -> None:
        if self._stood_down:
            return
        self._worker.collect()
        if self._worker.backlog >= _BACKLOG:
            raise InputError("the search of the map is still under way")
        self._worker.run(partial(self._session.update, scan, odometry))

    def _on_hint(self, message: PoseWithCovarianceStamped) -> None:
        if (frame := frame_of(message)) and self._frame and frame != self._frame:
            raise InputError(f"it is in '{frame}'; give it in '{self._frame}', RViz's Fixed Frame")
        pose = to_transform(message.pose.pose).planar()
        along_x, along_y, *_, turn = np.reshape(message.pose.covariance, (6, 6)).diagonal()
        if not all(0 <= variance < math.inf for variance in (along_x, along_y, turn)):
            raise InputError("its covariance is negative or not finite")
        spreads = math.sqrt(max(along_x, along_y)) or HAND_SET[0], math.sqrt(turn) or HAND_SET[1]
        self._worker.run(partial(self._session.hint, pose, *spreads))

    def _relocalize(self) -> str:
        if self._stood_down:
            raise InputError("this node has stood down for another localiser")
        self._worker.run(self._session.relocalize)
        return "searching the whole map"

    def _stand_down(self) -> None:
        self._stood_down = True

    def _on_estimate(self, estimate: Estimate | None) -> None:
        if estimate is None or self._correction is None or self._stood_down:
            return
        before, self._estimate = self._estimate, estimate
        self._since_estimate.restart(self.now())
        if estimate.status is Status.TRACKING:
            pose = estimate.hypotheses[0].pose
            self._correction.set(pose @ estimate.odometry.inverse())
            self._publish_pose(pose, estimate)
        if before is None or before.status is not estimate.status:
            self._publish()

    def _publish_pose(self, pose: Pose2D, estimate: Estimate) -> None:
        head = header(self._frame, estimate.stamp)
        self._pose.publish(pose_with_covariance_message(pose, estimate.covariance, head))
        self.diagnostics.count("pose")

    def _report(self) -> None:
        self._worker.collect()
        self._publish()

    def _publish(self) -> None:
        status, now = self._current_status(), self.now()
        self._status.publish(status.to_message())
        self.diagnostics.values["status"] = status.status
        is_settled = status.status in (TRACKING, STOOD_DOWN)
        self.diagnostics.waiting_for = "" if is_settled else f"its pose ({status})"
        if status.status != self._logged and self._estimate and not self._stood_down:
            self._logged = status.status
            self.get_logger().info(f"{status.status}: {status.reason}")
        if self._correction is None:
            return
        if status.status != TRACKING:
            self._correction.withdraw()
        is_fresh = self._since_estimate.elapsed(now) <= self.settings.scan_timeout
        estimate = self._estimate if is_fresh and not self._stood_down else None
        poses = [pose_message(one.pose) for one in estimate.hypotheses] if estimate else []
        self._hypotheses.publish(PoseArray(header=header(self._frame, now), poses=poses))
        if not is_settled:
            points, yaw = estimate.path if estimate and estimate.path else (np.empty((0, 2)), 0.0)
            self._path.publish(path_message(points, yaw, header(self._poses.odom_frame, now)))

    def _current_status(self) -> LocalizationStatus:
        if self._stood_down:
            return LocalizationStatus(STOOD_DOWN, "another node places the robot", owner=False)
        owner = self.settings.correction.publish_map_to_odom != "never"
        estimate, silence = self._estimate, self._since_estimate.elapsed(self.now())
        if estimate and silence <= self.settings.scan_timeout:
            count = len(estimate.hypotheses)
            return LocalizationStatus(estimate.status.value, estimate.reason, owner, count)
        if self._worker.backlog:
            reason = "the search of the map is under way"
        elif not self._session.has_map:
            reason = "no map with walls has arrived"
        else:
            reason = f"waiting for {self._scans.queue.waiting_for or 'scans'}"
        was_found = estimate is not None and estimate.status is not Status.SEARCHING
        return LocalizationStatus(LOST if was_found else SEARCHING, reason, owner)
