"""Fuses depth images and their labels into a top-down map of obstacles, floor and objects."""

from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Image, LaserScan
from std_msgs.msg import String

from wayfield.errors import FileError, InputError, SettingsError
from wayfield.formats import save_map
from wayfield.formats.maps.saving import check_map_path
from wayfield.formats.messages.headers import seconds
from wayfield.formats.messages.images import decode_image
from wayfield.formats.outputs.map_steps import StepRecorder, StepSettings
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_message
from wayfield.ros.messages.scans import scan_message
from wayfield.ros.nodes.semantic_depth_fuser.publishers import SemanticTopics
from wayfield.ros.nodes.semantic_depth_fuser.views import DepthViews
from wayfield.ros.runtime.failures import one_line
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.poses import MountSettings
from wayfield.ros.topics import qos
from wayfield.ros.topics.images import ImageSettings, ImageSubscriber
from wayfield.semantic import SemanticMap, View
from wayfield.semantic.fuser import Fuser, FuserSettings
from wayfield.semantic.mounting import CameraSettings
from wayfield.semantic.objects import nearest_object
from wayfield.settings import Settings, section, setting


@dataclass(frozen=True, kw_only=True)
class Parameters(Settings):
    """The parameters of `semantic_depth_fuser`."""

    frame_id: str = setting("odom", "The frame that the map is built in")
    mapping: FuserSettings = section(FuserSettings)
    camera: CameraSettings = section(CameraSettings)
    poses: MountSettings = section(MountSettings)
    images: ImageSettings = section(ImageSettings)
    publish_rate: float = setting(
        2.0, "How often a changing map goes out", unit="Hz", at_least=0.01, at_most=100
    )
    output_dir: str = setting("", "Where step pictures and the history go; when empty, nowhere")
    steps: StepSettings = section(StepSettings)
    save_path: str = setting(
        "", "The map file that `~/save_map` writes; when empty, map.yaml beside the history"
    )


class SemanticDepthFuser(WayfieldNode[Parameters]):
    """Depth is fused as soon as its pose is known, and labels whenever they follow."""

    DEFAULTS = Parameters()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        if settings.save_path:
            check_map_path(settings.save_path)
        self._start_afresh()
        self._topics = SemanticTopics(self)
        self._scans = self.create_publisher(LaserScan, "depth/scan", qos.SENSOR_OUT)
        self._goals = self.create_publisher(PoseStamped, "goal_pose", qos.NEWEST)
        frame, reliable = settings.frame_id, settings.images.reliable_images
        self._views = DepthViews(
            self, frame, settings.camera, settings.poses, self._on_view, reliable=reliable
        )
        ImageSubscriber(self, "labels/image", self._on_labels, reliable)
        self._confidence = ImageSubscriber(self, "labels/confidence", self._on_confidence, reliable)
        self.subscribe(String, "go_to", self._on_go_to, qos.NEWEST)
        self.every(1 / settings.publish_rate, "semantic/map", self._publish)
        self.serve_trigger("~/save_map", self._save)
        self.serve_trigger("~/reset", self._reset)

    def reconfigure(self, settings: Parameters) -> None:
        self.fuser.reconfigure(settings.mapping)

    def close(self) -> None:
        self.fuser.finish()

    def _start_afresh(self) -> None:
        settings = self.settings
        self.fuser = Fuser(settings.mapping, self.diagnostics, self._record)
        self._published = 0
        self._recorder = None
        if settings.output_dir:
            self._recorder = StepRecorder(settings.output_dir, settings.steps, settings.frame_id)

    def _on_view(self, view: View) -> None:
        self.fuser.add_view(view, self.now())
        if not (self.fuser.map and self._scans.get_subscription_count()):
            return
        if scan := self.fuser.map.scan():
            self._scans.publish(scan_message(scan, self.settings.poses.base_frame, 0.0))
        else:
            needs = "a pose of base_frame" if self.fuser.map.traversability else "traversability"
            self.diagnostics.warn("depth/scan", f"depth/scan is not published: it needs {needs}")

    def _on_go_to(self, message: String) -> None:
        """The goal goes out once, so it never overrules a later one, or a cancellation."""
        semantic_map = self.fuser.map or SemanticMap(self.settings.mapping)
        found, goal = nearest_object(semantic_map, message.data)
        head = header(self.settings.frame_id, self.now())
        self._goals.publish(PoseStamped(header=head, pose=pose_message(goal)))
        x, y = found.centre
        self.get_logger().info(one_line(f"going to the {found.name} at ({x:.2f}, {y:.2f})"))

    def _on_labels(self, message: Image) -> None:
        self.fuser.matcher.expects_confidence = self._confidence.is_offered
        self.fuser.add_labels(seconds(message.header.stamp), decode_image(message), self.now())

    def _on_confidence(self, message: Image) -> None:
        self.fuser.add_confidence(seconds(message.header.stamp), decode_image(message), self.now())

    def _record(self, semantic_map: SemanticMap) -> None:
        if not (recorder := self._recorder):
            return
        try:
            if not recorder.record(semantic_map):
                return
        except FileError as error:
            self.diagnostics.dropped("steps", error)
            return
        if recorder.steps == 1:
            self.get_logger().info(f"steps are written to {recorder.folder}")
        if recorder.steps == self.settings.steps.max_steps:
            message = f"max_steps ({recorder.steps}) is reached: no more steps are written"
            self.diagnostics.warn("max_steps", message)

    def _publish(self) -> None:
        fuser = self.fuser
        fuser.advance(self.now())
        self.diagnostics.waiting_for = self._views.waiting_for
        self.diagnostics.values |= {
            "views": fuser.map.views if fuser.map else 0,
            "labelled views": fuser.labelled_views,
            "steps": self._recorder.steps if self._recorder else 0,
        }
        if fuser.map:
            changed, self._published = fuser.revision != self._published, fuser.revision
            self._topics.publish(fuser.map, header(self.settings.frame_id, self.now()), changed)

    def _save(self) -> str:
        if not self.fuser.map:
            raise InputError("there is no map yet: no depth image has been fused")
        if not (path := self.settings.save_path):
            if not self._recorder:
                raise SettingsError("set save_path or output_dir")
            path = str(self._recorder.folder / "map.yaml")
        save_map(self.fuser.map.grid(), path)
        return f"saved {path}"

    def _reset(self) -> str:
        self.fuser.finish()
        if old := self.fuser.map:
            empty = SemanticMap(self.settings.mapping, old.robot[:2])
            self._topics.publish(empty, header(self.settings.frame_id, self.now()), changed=True)
        self._views.clear()
        self._start_afresh()
        return "the map is empty"
