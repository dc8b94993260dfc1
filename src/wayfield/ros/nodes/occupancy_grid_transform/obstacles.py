"""Feeds the obstacle layer with scans, point clouds, the plan and the localiser's status."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Empty

from wayfield.costmap import InflationSettings
from wayfield.costmap.obstacle_layer import ObstacleLayer, ObstacleSettings
from wayfield.costmap.rays import Rays
from wayfield.errors import PoseError, SettingsError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.formats.messages.point_clouds import decode_points
from wayfield.formats.messages.scans import to_scan
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.ros.messages.localization_status import TRACKING, LocalizationStatus
from wayfield.ros.messages.paths import decoded_path, to_path
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.mounted_scans import mounted
from wayfield.scans import Scan, ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class LiveObstacleSettings(Settings):
    """The layer, and the sensors that feed it."""

    layer: ObstacleSettings = section(ObstacleSettings)
    scan_topics: tuple[str, ...] = setting(
        ("scan",), "The LaserScan topics that mark and clear obstacles", item=str
    )
    cloud_topics: tuple[str, ...] = setting(
        ("points",), "The PointCloud2 topics that mark and clear obstacles", item=str
    )
    heights: tuple[float, ...] = setting(
        (0.05, 1.0),
        "A cloud's points between these heights above `base_frame` are obstacles",
        unit="m",
        lengths=(2,),
    )
    sensor_mount: tuple[float, ...] = setting(
        (), "The mount of the lidar on `scan`, as under `/**`", unit="m, rad", lengths=(0, 6)
    )
    sensor_mounts: tuple[str, ...] = setting(
        (), "The mounts of sensors by frame id, as under `/**`", unit="m, rad", item=str
    )
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")

    def _check(self) -> None:
        if not self.heights[0] < self.heights[1]:
            raise SettingsError("obstacles.heights must hold the lower height first")


class LiveObstacles:
    """Calls `on_change` with each new costmap. `poses` are the node's own settings of that name."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        settings: LiveObstacleSettings,
        poses: SensorPoseSettings,
        on_change: Callable[[Grid], None],
    ) -> None:
        self._node, self._settings, self._on_change = node, settings, on_change
        mounts = {name: getattr(settings, name) for name in ("sensor_mount", "sensor_mounts")}
        self._poses = Poses(node, replace(poses, **{k: v for k, v in mounts.items() if v}))
        self._filter = ScanFilter(settings.scan_filter)
        self._layer: ObstacleLayer | None = None
        self._costmap: Grid | None = None
        self._frame, self._is_lost = "", False
        for topic in settings.scan_topics:
            scans = PoseQueue(node, self._poses, topic, partial(self._add_scan, topic), capacity=5)
            node.subscribe(LaserScan, topic, partial(self._on_scan, scans), qos.NEWEST_SCANS_IN)
        for topic in settings.cloud_topics:
            clouds = PoseQueue(
                node, self._poses, topic, partial(self._add_cloud, topic), capacity=2
            )
            node.subscribe(PointCloud2, topic, clouds.put, qos.NEWEST_SENSOR_IN)
        node.subscribe(Path, "plan", self._on_plan, qos.NEWEST, raw=True)
        node.subscribe(Empty, "forget_obstacles", self._on_forget, qos.NEWEST)
        node.subscribe(DiagnosticStatus, "localization_status", self._on_status, qos.NEWEST)
        node.every(0.5, "obstacles", self._announce)

    def lay_over(self, grid: Grid, costmap: Grid, frame: str, inflation: InflationSettings) -> Grid:
        """Take a new map and its costmap, and return that with the obstacles."""
        if self._layer is None or frame != self._frame:
            self._layer = ObstacleLayer(self._settings.layer, grid, costmap, inflation)
        else:
            self._layer.set_map(grid, costmap, inflation)
        self._frame, self._filter.robot_radius = frame, inflation.robot_radius
        self._costmap = self._layer.costmap(self._node.now())
        return self._costmap

    def _on_scan(self, queue: PoseQueue[tuple[Scan, str]], message: LaserScan) -> None:
        queue.put((self._filter.retimed(to_scan(message)), frame_of(message)))

    def _add_scan(self, topic: str, item: tuple[Scan, str]) -> None:
        scan, frame = item
        mount = self._poses.mount(frame) if topic == "scan" else self._poses.named_mount(frame)
        on_robot, odometry = mounted(scan, f"{topic} {frame}", mount, self._poses, self._filter)
        self._add(f"{topic} {frame}", odometry, partial(Rays.of_scan, on_robot))

    def _add_cloud(self, topic: str, message: PointCloud2) -> None:
        poses, frame, stamp = self._poses, frame_of(message), seconds(message.header.stamp)
        mount = poses.named_mount(frame)
        odometry = poses.between(poses.odom_frame, poses.base_frame, stamp or None).planar()

        def rays_from(pose: Pose2D) -> Rays:
            sensor = Transform.from_planar(pose) @ mount
            return Rays.of_cloud(decode_points(message), sensor, *self._settings.heights)

        self._add(f"{topic} {frame}", odometry, rays_from)

    def _add(self, sensor: str, odometry: Pose2D, rays_from: Callable[[Pose2D], Rays]) -> None:
        """Without a pose on the map there is nothing to mark, and the planner says why."""
        if self._layer is None or self._is_lost:
            return
        try:
            pose = self._poses.between(self._frame, self._poses.odom_frame).planar() @ odometry
        except PoseError:
            return
        self._layer.note_pose(pose, odometry)
        self._layer.add(self._node.now(), rays_from(pose), sensor)
        self._announce()

    def _on_plan(self, data: bytes) -> None:
        plan = decoded_path(data)
        if self._layer is not None and plan.frame == self._frame:
            self._layer.note_plan(self._node.now(), to_path(plan)[0])

    def _on_forget(self, _: Empty) -> None:
        if self._layer is not None:
            self._layer.forget(self._node.now())
            self._announce()

    def _on_status(self, message: DiagnosticStatus) -> None:
        status = LocalizationStatus.from_message(message)
        self._is_lost = status.owner and status.status != TRACKING
        if self._is_lost and self._layer is not None:
            self._layer.clear()

    def _announce(self) -> None:
        if self._layer and (costmap := self._layer.costmap(self._node.now())) is not self._costmap:
            self._costmap = costmap
            self._on_change(costmap)
