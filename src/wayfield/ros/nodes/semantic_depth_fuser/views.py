"""Depth images, each joined with its camera information and its pose."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from wayfield.errors import PoseError
from wayfield.formats.messages.cameras import decode_camera, distortion_warning
from wayfield.formats.messages.compressed_depth import decode_depth
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Transform
from wayfield.ros.runtime.failures import one_line
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.pose_queue import PoseQueue
from wayfield.ros.tf.poses import MountSettings, Poses, has_tf2
from wayfield.ros.topics import qos
from wayfield.ros.topics.images import ImageSubscriber
from wayfield.semantic import Camera, View
from wayfield.semantic.mounting import CameraSettings, Mounting
from wayfield.timing import Stopwatch

# Seconds for which the first images wait for camera information. A view fused with the wrong
# focal length would stay in the map.
_INFO_PATIENCE = 0.9
# Seconds without a depth image, after which the diagnostics say so.
_SILENCE = 5.0
# An assumption may name the frame, and a faulty driver can send another with each image.
_MOST_ASSUMPTIONS = 16


class DepthViews:
    """Subscribes to `depth/image` and `depth/camera_info`, and hands on views in `frame`."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        frame: str,
        camera: CameraSettings,
        settings: MountSettings,
        on_view: Callable[[View], None],
        *,
        reliable: bool,
    ) -> None:
        self._node, self._on_view = node, on_view
        self._frame, self._poses = frame, Poses(node, settings)
        # A frame that TF2 lacks may yet come, so with TF2 no image's frame is given up on.
        self._has_tf = settings.pose_source != "topic" and has_tf2()
        self._mounting = Mounting(
            camera, self._locate, settings.base_frame, settings.sensor_mount, lambda _: self._has_tf
        )
        self._camera: Camera | None = None
        self._heard = False
        self._said: set[str] = set()
        self._since_first, self._since_last = Stopwatch(), Stopwatch()
        self._queue = PoseQueue(node, self._poses, "depth/image", self._place)
        node.subscribe(CameraInfo, "depth/camera_info", self._on_info, qos.IMAGE_IN)
        ImageSubscriber(node, "depth/image", self._on_depth, reliable, or_compressed=True)

    @property
    def waiting_for(self) -> str:
        if not self._heard or self._since_last.elapsed(self._node.now()) > _SILENCE:
            return str(self._node.resolve_topic_name("depth/image"))
        return self._queue.waiting_for

    def clear(self) -> None:
        self._queue.clear()

    def _on_info(self, message: CameraInfo) -> None:
        self._camera = decode_camera(message)
        self._say_once(distortion_warning(message))

    def _on_depth(self, message: Image | CompressedImage) -> None:
        self._heard = True
        self._since_last.restart(self._node.now())
        self._queue.put((decode_depth(message), frame_of(message), seconds(message.header.stamp)))

    def _locate(self, source: str, stamp: float) -> Transform:
        try:
            return self._poses.between(self._frame, source, stamp)
        except PoseError as error:
            if not self._has_tf or self._is_joined(source):
                raise
            remedy = "base_frame" if source == self._mounting.base_frame else "sensor_mount"
            raise PoseError(f"{error}; see frame_id and {remedy}") from None

    def _is_joined(self, source: str) -> bool:
        try:
            self._poses.between(self._frame, source)
        except PoseError:
            return False
        return True

    def _place(self, image: tuple[NDArray[Any], str, float]) -> None:
        depth, frame, stamp = image
        if not self._camera and self._since_first.elapsed(self._node.now()) < _INFO_PATIENCE:
            raise PoseError("depth/camera_info, which has not come yet")
        view = self._mounting.view(depth, self._camera, frame, stamp)
        for assumption in self._mounting.assumptions(self._camera, frame):
            self._say_once(assumption)
        self._on_view(view)

    def _say_once(self, warning: str) -> None:
        if warning and warning not in self._said and len(self._said) < _MOST_ASSUMPTIONS:
            self._said.add(warning)
            self._node.get_logger().warning(one_line(warning))
