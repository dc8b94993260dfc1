"""Builds an occupancy grid from laser scans and known poses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from wayfield.errors import InputError, PoseError, SettingsError
from wayfield.formats import check_map_path, save_map
from wayfield.formats.maps.saving import check_spares_pictures
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.formats.outputs.checkpoint import Checkpoint
from wayfield.geometry import Transform
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.checkpoints import Checkpoints, CheckpointSettings
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher, GridSubscriber
from wayfield.scans import Scan, ScanFilter, ScanFilterSettings
from wayfield.scans.filter import CAUTIOUS
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `bayesian_mapper`."""

    frame_id: str = setting("odom", "The frame to build the map in")
    mapper: MapperSettings = section(MapperSettings)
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
        "Drops returns inside the robot, and gives `scan_filter` the other nodes' defaults",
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
        self.mapper = Mapper(self.settings.mapper)
        self._filter = ScanFilter(self.settings.scan_filter, self.settings.robot_radius)
        self._has_data = self._changed = self._external = False
        self._published: Grid | None = None
        self._stamp = 0.0
        self._poses = Poses(self, self.settings.poses)
        self._scans = PoseQueue(self, self._poses, "scan", self._insert, capacity=100)
        self._external_maps = PoseQueue(
            self, self._poses, "external_map", self._load, capacity=1, keep_newest=True
        )
        self._checkpoints = Checkpoints(
            self, self.settings.checkpoints, self._capture, self._restore
        )
        self._maps = GridPublisher(self, "map", live=True)

        self.subscribe(LaserScan, "scan", self._on_scan, qos.SENSOR_IN)
        GridSubscriber(self, "external_map", lambda *grid: self._external_maps.put(grid))
        self.serve_trigger("~/save_map", self._save)
        self.serve_trigger("~/reset", self._reset)
        self.every(1 / self.settings.publish_rate, "map", self._publish)

    def defaults(self, given: Mapping[str, Any]) -> Parameters:
        """A mapper that is told the robot's radius filters as the other nodes do."""
        return Parameters() if given.get("robot_radius") else self.DEFAULTS

    def reconfigure(self, settings: Parameters) -> None:
        # Anyone on the domain can set this name.
        if settings.save_path not in ("", self.settings.save_path):
            check_spares_pictures(settings.save_path)
        self._changed |= self._has_data

    def close(self) -> None:
        self._checkpoints.close()
        if self.settings.save_path and self._has_data:
            self.get_logger().info(self._save())

    def _on_scan(self, message: LaserScan) -> None:
        self._scans.put((self._filter.retimed(to_scan(message)), frame_of(message)))

    def _insert(self, item: tuple[Scan, str]) -> None:
        (scan, sensor), frame = item, self.settings.frame_id
        first = self._poses.sensor(frame, sensor, scan.stamp)
        last = self._poses.sensor(frame, sensor, scan.last_stamp) if scan.time_increment else None
        scan = self._filter.apply(scan, self._mount(sensor), first.planar(), sensor)
        self._checkpoints.robot_at(frame, first.planar())
        if self.settings.update_external_map or not self._external:
            self.mapper.insert(scan, first, last)
            self._has_data = self._changed = True
            self._stamp = scan.stamp

    def _mount(self, sensor: str) -> Transform:
        """A lidar that is carried by hand has no robot round it."""
        try:
            return self._poses.mount(sensor)
        except PoseError:
            return Transform()

    def _load(self, item: tuple[Grid, Header]) -> None:
        (grid, head), frame = item, self.settings.frame_id
        placement = self._poses.between(frame, head.frame_id or frame).planar()
        self.mapper.load(replace(grid, origin=placement @ grid.origin))
        self._has_data = self._changed = self._external = True
        self._stamp = self.now()
        self.get_logger().info(f"loaded an external map of {grid.width} × {grid.height} cells")

    def _publish(self) -> None:
        self.diagnostics.waiting_for = (
            self._external_maps.waiting_for
            or self._scans.waiting_for
            or ("" if self._has_data else f"scans on {self.resolve_topic_name('scan')}")
        )
        if self._changed:
            grid, self._changed = self.mapper.grid(graded=self.settings.graded), False
            if grid != self._published:
                self._maps.publish(grid, header(self.settings.frame_id, self._stamp))
                self._published = grid

    def _save(self) -> str:
        if not self.settings.save_path:
            raise SettingsError("save_path is empty: set it to a map file, such as map.yaml")
        if not self._has_data:
            raise InputError("nothing has been mapped yet")
        save_map(self.mapper.grid(), self.settings.save_path)
        return f"saved {self.settings.save_path}"

    def _reset(self) -> str:
        self.mapper.reset()
        self._scans.clear()
        self._has_data, self._changed, self._external = False, True, False
        self._checkpoints.write()
        return "the map is empty"

    def _capture(self) -> tuple[dict[str, Any], Grid | None]:
        return {"external": self._external}, self.mapper.grid() if self._has_data else None

    def _restore(self, checkpoint: Checkpoint) -> None:
        if checkpoint.grid is not None:
            self.mapper.load(checkpoint.grid)
            self._has_data = self._changed = True
            self._external |= bool(checkpoint.state.get("external"))


NODE = BayesianMapper
