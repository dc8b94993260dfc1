"""Builds an occupancy grid from laser scans, with known poses or by SLAM."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from wayfield.errors import InputError, PoseError, SettingsError
from wayfield.formats import check_map_path, save_map
from wayfield.formats.maps.saving import check_spares_pictures
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.formats.outputs.checkpoint import Checkpoint
from wayfield.formats.recordings.scans import PosedScan
from wayfield.geometry import Transform
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.mapping.agreement import agrees
from wayfield.ros.messages.headers import header
from wayfield.ros.nodes.bayesian_mapper.slam import SlamMapping, SlamSettings
from wayfield.ros.runtime.checkpoints import Checkpoints, CheckpointSettings
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.map_to_odom import LEAD
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher, GridSubscriber
from wayfield.ros.topics.mounted_scans import mounted
from wayfield.scans import Scan, ScanFilter, ScanFilterSettings
from wayfield.scans.filter import CAUTIOUS
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `bayesian_mapper`."""

    frame_id: str = setting("odom", "The frame to build the map in")
    mapper: MapperSettings = section(MapperSettings)
    slam: SlamSettings = section(SlamSettings)
    publish_rate: float = setting(
        2.0, "How often a changing map goes out", unit="Hz", at_least=0.01, at_most=100
    )
    graded: bool = setting(False, "Publish percentages in place of 0 and 100", live=True)
    update_external_map: bool = setting(
        False, "Go on mapping after a grid on `external_map`", live=True
    )
    save_path: str = setting("", "Where `~/save_map` and the exit save the map", live=True)
    robot_radius: float = setting(
        0.0,
        "Returns inside this radius are dropped; setting it also turns on the whole scan filter",
        unit="m",
        at_least=0,
    )
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "scan_filter")
    poses: SensorPoseSettings = section(SensorPoseSettings)
    checkpoints: CheckpointSettings = section(CheckpointSettings)


class BayesianMapper(WayfieldNode[Parameters]):
    """`scan` and `external_map` in, `map` out."""

    DEFAULTS = Parameters(scan_filter=CAUTIOUS)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # A name that cannot be saved to is refused now, and not after an hour of mapping.
        if self.settings.save_path:
            check_map_path(self.settings.save_path)
        self._mapper = Mapper(self.settings.mapper)
        self._filter = ScanFilter(self.settings.scan_filter, self.settings.robot_radius)
        self._has_data = self._changed = self._external = False
        self._published: Grid | None = None
        self._stamp = 0.0
        self._poses = Poses(self, self.settings.poses)
        self._scans = PoseQueue(self, self._poses, "scan", self._insert, capacity=100)
        self._external_maps = PoseQueue(
            self, self._poses, "external_map", self._load, capacity=1, keep_newest=True
        )
        self._slam: SlamMapping | None = None
        self._stood_down_at: float | None = None
        if (settings := self.settings).slam.slam:
            self._slam = SlamMapping(
                self,
                self._poses,
                settings.frame_id,
                settings.slam,
                settings.mapper,
                self._stand_down,
            )
        # The returns of the scan at hand, in `frame_id`, against which a checkpoint is checked.
        self._returns: Callable[[], NDArray[np.float64]] = lambda: np.empty((0, 2))
        self._checkpoints = Checkpoints(
            self, self.settings.checkpoints, self._capture, self._restore
        )
        self._maps = GridPublisher(self, "map", live=True)

        self.subscribe(LaserScan, "scan", self._on_scan, qos.SENSOR_IN)
        GridSubscriber(self, "external_map", lambda *grid: self._external_maps.put(grid))
        self.serve_trigger("~/save_map", self._save)
        self.serve_trigger("~/reset", self._reset)
        self.every(1 / self.settings.publish_rate, "map", self._publish)

    @property
    def mapper(self) -> Mapper:
        """SLAM's own, unless an external map has taken its place."""
        slam = self._running_slam()
        return slam.live.mapper if slam and not self._external else self._mapper

    def defaults(self, given: Mapping[str, Any]) -> Parameters:
        """A mapper that is told the robot's radius, or to do SLAM, filters as others do."""
        if given.get("slam") is True:
            return Parameters(frame_id="map")
        return Parameters() if given.get("robot_radius") else self.DEFAULTS

    def reconfigure(self, settings: Parameters) -> None:
        # Anyone on the domain can set this name.
        if settings.save_path not in ("", self.settings.save_path):
            check_spares_pictures(settings.save_path)
        self._changed |= self._has_data

    def close(self) -> None:
        self._checkpoints.close()
        try:
            if (self.settings.save_path or self.settings.slam.session_path) and self._has_data:
                self.get_logger().info(self._save())
        finally:
            if self._slam is not None:
                self._slam.close()

    def _on_scan(self, message: LaserScan) -> None:
        self._scans.put((self._filter.retimed(to_scan(message)), frame_of(message)))

    def _running_slam(self) -> SlamMapping | None:
        return self._slam if self._slam and self._slam.map_to_odom.owned else None

    def _insert(self, item: tuple[Scan, str]) -> None:
        slam = self._running_slam()
        placed = self._track(slam, *item) if slam else self._place(*item)
        if placed is not None and (self.settings.update_external_map or not self._external):
            # SLAM has drawn the scan on its own map already.
            if self.mapper is self._mapper:
                self._mapper.insert(*placed)
            self._has_data = self._changed = True
            self._stamp = placed[0].stamp

    def _track(self, slam: SlamMapping, scan: Scan, sensor: str) -> PosedScan | None:
        mount = self._poses.mount(sensor)
        on_robot, odometry = mounted(scan, sensor, mount, self._poses, self._filter)
        self._checkpoints.robot_at(self._poses.odom_frame, odometry)
        pose = slam.add(on_robot, odometry)
        return pose and on_robot.placed(pose)

    def _place(self, scan: Scan, sensor: str) -> PosedScan:
        frame = self.settings.frame_id
        self._take_over_from_slam()
        first = self._poses.sensor(frame, sensor, scan.stamp)
        last = self._poses.sensor(frame, sensor, scan.last_stamp) if scan.time_increment else None
        scan = self._filter.apply(scan, self._mount(sensor), first.planar(), sensor)
        self._returns = MountedScan(scan, first).points
        self._checkpoints.robot_at(frame, first.planar())
        return scan, first, last

    def _stand_down(self) -> None:
        if self._slam is not None and self._slam.live.pose is not None:
            self._stood_down_at = self.now()

    def _take_over_from_slam(self) -> None:
        """Carry what SLAM had mapped into the frame of the localiser that it stood down for."""
        if self._slam is None or self._stood_down_at is None:
            return
        if 0 <= self.now() - self._stood_down_at < 2 * LEAD:
            raise InputError("SLAM's last map → odom, which was dated ahead, still holds")
        theirs = self._poses.between(self.settings.frame_id, self._poses.odom_frame).planar()
        move, self._stood_down_at = self._slam.hand_over(theirs), None
        if not self._external:
            grid = self._slam.live.mapper.grid()
            self._mapper.load(replace(grid, origin=move @ grid.origin))

    def _mount(self, sensor: str) -> Transform:
        """A lidar that is carried by hand has no robot round it."""
        try:
            return self._poses.mount(sensor)
        except PoseError:
            return Transform()

    def _load(self, item: tuple[Grid, Header]) -> None:
        (grid, head), frame = item, self.settings.frame_id
        placement = self._poses.between(frame, head.frame_id or frame).planar()
        if self._has_data and self.mapper is not self._mapper:
            self._mapper.load(self.mapper.grid())
        self._mapper.load(replace(grid, origin=placement @ grid.origin))
        self._has_data = self._changed = self._external = True
        self._stamp = self.now()
        self.get_logger().info(f"loaded an external map of {grid.width} × {grid.height} cells")

    def _publish(self) -> None:
        self.diagnostics.waiting_for = (
            self._external_maps.waiting_for
            or self._scans.waiting_for
            or (self._slam.waiting_for if self._slam and self._running_slam() else "")
            or ("" if self._has_data else f"scans on {self.resolve_topic_name('scan')}")
        )
        if self._changed and self._stood_down_at is None:
            grid, self._changed = self.mapper.grid(graded=self.settings.graded), False
            if grid != self._published:
                self._maps.publish(grid, header(self.settings.frame_id, self._stamp))
                self._published = grid

    def _save(self) -> str:
        path = self.settings.save_path
        if not path and not self.settings.slam.session_path:
            raise SettingsError("save_path is empty: set it to a map file, such as map.yaml")
        if not self._has_data:
            raise InputError("nothing has been mapped yet")
        # A map can be drawn again from its session, so that goes first.
        session = self._slam.save() if self._slam else ""
        if path:
            save_map(self.mapper.grid(), path)
        return f"saved {' and '.join(filter(None, (path, session))) or 'nothing'}"

    def _reset(self) -> str:
        self._mapper.reset()
        if self._slam is not None:
            self._slam.reset()
        self._scans.clear()
        self._has_data, self._changed, self._external = False, True, False
        self._checkpoints.write()
        return "the map is empty"

    def _capture(self) -> tuple[dict[str, Any], Grid | None]:
        state: dict[str, Any] = {"external": self._external}
        if slam := self._running_slam():
            state["slam"] = slam.capture(self._checkpoints.path.with_suffix(".session"))
        has_grid = self._has_data and self.mapper is self._mapper
        return state, self._mapper.grid() if has_grid else None

    def _restore(self, checkpoint: Checkpoint) -> None:
        slam, is_external = self._running_slam(), bool(checkpoint.state.get("external"))
        if slam and checkpoint.state.get("slam"):
            slam.restore(checkpoint.state["slam"], self._checkpoints.path.with_suffix(".session"))
        if checkpoint.grid is not None:
            if not (slam or is_external or agrees(checkpoint.grid, self._returns())):
                raise InputError("the scan does not fit its map: has the robot been moved?")
            self._mapper.load(checkpoint.grid)
            self._has_data = self._changed = True
            self._external |= is_external
