"""Builds a 3D voxel map from an imaging sonar, in memory or on disk."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2

from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.formats.messages.sonar import INPUTS
from wayfield.formats.outputs.voxel_maps import VoxelSource, check_save_path
from wayfield.ros.messages.clouds import cloud_message
from wayfield.ros.messages.headers import header
from wayfield.ros.nodes.sonar_voxel_mapper.inputs import (
    TOPIC,
    message_type,
    other_input,
)
from wayfield.ros.nodes.sonar_voxel_mapper.ranges import SonarRanges
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import Poses, SensorPoseSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.grids import GridPublisher
from wayfield.ros.topics.images import ImageSettings, ImageSubscriber
from wayfield.settings import Settings, section, setting
from wayfield.voxels import DiskBackend, IwloSettings
from wayfield.voxels.detection import check_range
from wayfield.voxels.mapping import SonarMapSettings
from wayfield.voxels.measurements import Measurement
from wayfield.voxels.view import MapView, ViewSettings


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `sonar_voxel_mapper`."""

    frame_id: str = setting("odom", "The frame of the map, with z up")
    input: str = setting("Image", "The message type on `sonar/image`", choices=tuple(INPUTS))
    map: SonarMapSettings = section(SonarMapSettings)
    view: ViewSettings = section(ViewSettings)
    images: ImageSettings = section(ImageSettings)
    publish_rate: float = setting(
        1.0,
        "How often the voxels and their projection are published, at most",
        unit="Hz",
        at_least=0.001,
        at_most=100,
    )
    flush_period: float = setting(
        10.0, "How often the map is pruned and flushed", unit="s", at_least=0.01, at_most=1e6
    )
    save_path: str = setting("sonar_map.ply", "The .ply, .pcd or .bt file that `~/save_map` writes")
    poses: SensorPoseSettings = section(SensorPoseSettings)


class SonarVoxelMapper(WayfieldNode[Parameters]):
    """Each ping waits for its pose and goes into the map; timers publish and flush."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        check_save_path(settings.save_path)
        kind = message_type(settings.input)
        if settings.map.map_path and settings.map.backend == "ram":
            self.get_logger().warning("map_path is ignored, since backend is 'ram'")
        threshold = settings.map.rule.intensity_threshold
        if settings.map.beams.detector == "cfar" and threshold != IwloSettings.intensity_threshold:
            self.get_logger().warning("intensity_threshold only weights hits: detector is 'cfar'")
        self._poses = Poses(self, settings.poses)
        self._map = settings.map.open(settings.frame_id)
        self._view = MapView(self._map)
        self._pings = 0
        self._centre = self._view.middle()
        self._queue = PoseQueue(self, self._poses, TOPIC, self._insert, capacity=20)
        self._voxels = self.create_publisher(PointCloud2, "voxels", qos.LATCHED)
        self._projection = GridPublisher(self, "projected_map", live=True)

        self._ranges = SonarRanges(self, settings.map.beams.max_range, self._checked_range)
        # Pings and clouds are as large as images, and are heard in the same way.
        reliable = settings.images.reliable_images
        self._images = ImageSubscriber(self, TOPIC, self._on_image, reliable, kind=kind)
        self.every(1 / settings.publish_rate, "voxels", self._publish)
        self.every(settings.flush_period, "a flush", self._tidy)
        self.every(1.0, "a look at the sensor", self._check_input)
        self.serve_trigger("~/flush", self._flush)
        self.serve_trigger("~/clear", self._clear)
        self.serve_trigger("~/save_map", self._save)
        self.diagnostics.waiting_for = TOPIC

    def reconfigure(self, settings: Parameters) -> None:
        self._map.rule = settings.map.rule
        if settings.map.beams.max_range != self.settings.map.beams.max_range:
            self._ranges.note(self._images.sent_at + 1, settings.map.beams.max_range)

    def close(self) -> None:
        self._map.close()

    def _checked_range(self, max_range: float) -> float:
        return check_range(max_range, self.settings.map.beams)

    def _check_input(self) -> None:
        """ROS says nothing when a topic's two ends differ in type."""
        if not self._pings and (name := other_input(self, self.settings.input)):
            self.diagnostics.warn("input", f"{TOPIC} is a {name}: set input to {name}")

    def _on_image(self, message: Any) -> None:
        self._ranges.look_for_latched()
        measurement, stamp = (
            INPUTS[self.settings.input].decode(message),
            seconds(message.header.stamp),
        )
        self._queue.put((measurement, frame_of(message), stamp, self._images.sent_at))
        self.diagnostics.waiting_for = self._queue.waiting_for

    def _insert(self, ping: tuple[Measurement, str, float, int]) -> None:
        measurement, frame, stamp, sent_at = ping
        measurement = measurement.or_range(self._ranges.at(sent_at))
        pose = self._poses.sensor(self.settings.frame_id, frame, stamp)
        if not self.settings.poses.sensor_mount:
            pose @= measurement.axes
        overflows = self._overflows()
        changed = measurement.insert(self._map, pose, self.settings.map.beams)
        self._centre, self._pings = pose.translation, self._pings + 1
        reach = measurement.reach(self.settings.map.beams)
        self.diagnostics.values.update(pings=self._pings, range=f"{reach:g}")
        self.diagnostics.values["voxels in the last ping"] = changed
        self.diagnostics.waiting_for = ""
        if self._overflows() > overflows:
            self.diagnostics.warn("cache", "a ping spans more tiles than cache_size: raise it")

    def _overflows(self) -> int:
        return self._map.cache_overflows if isinstance(self._map, DiskBackend) else 0

    def _publish(self) -> None:
        if not self._view.refresh(self._centre, self.settings.view):
            return
        if np.spacing(np.float32(max(map(abs, self._centre)))) > self._map.get_resolution():
            self.diagnostics.warn(
                "float32", "this far from the origin `voxels` is coarser than the map and its files"
            )
        head = header(self.settings.frame_id, self.now())
        self._voxels.publish(cloud_message(self._view.voxels(), ("x", "y", "z", "intensity"), head))
        self._projection.publish(self._view.projection(), head)

    def _tidy(self) -> None:
        self._map.prune(recent_only=True)
        self._map.flush()
        usage = self._map.get_memory_usage()
        self.diagnostics.values.update(nodes=usage.num_nodes, memory_mb=f"{usage.memory_mb:.1f}")

    def _flush(self) -> str:
        self._tidy()
        if not self._map.supports_persistence():
            return "nothing is written, since backend is 'ram'; ~/save_map writes a file"
        return f"{self.settings.map.map_path} holds {self._map.get_disk_usage():,} bytes"

    def _clear(self) -> str:
        self._map.clear()
        self._queue.clear()
        self._publish()
        return "the map is empty"

    def _save(self) -> str:
        count = VoxelSource.of(self._map).save(self.settings.save_path)
        return f"saved {count:,} voxels to {self.settings.save_path}"
