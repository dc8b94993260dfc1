"""The depth images of a bag, with their cameras, poses and labels, fed to a fuser."""

from collections.abc import Iterator
from dataclasses import dataclass

from wayfield.errors import FileError, InputError, PoseError
from wayfield.formats.messages.cameras import decode_camera, distortion_warning
from wayfield.formats.messages.compressed_depth import decode_depth
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.images import decode_image
from wayfield.formats.recordings.bag_poses import BagPoses
from wayfield.formats.recordings.bags import Bag, stamp_of
from wayfield.geometry import Transform
from wayfield.semantic import Camera
from wayfield.semantic.fuser import Fuser
from wayfield.semantic.mounting import CameraSettings, Mounting
from wayfield.settings import Settings, setting

_IMAGE, _INFO = "sensor_msgs/msg/Image", "sensor_msgs/msg/CameraInfo"
_COMPRESSED, _TRANSPORT = "sensor_msgs/msg/CompressedImage", "/compressedDepth"


@dataclass(frozen=True, kw_only=True)
class DepthBagSettings(Settings):
    """Which topics and frames of a bag to use."""

    depth_topic: str = setting("", "Depth images; by default the topic with 'depth' in its name")
    info_topic: str = setting("", "Camera information; by default the topic beside the depth")
    labels_topic: str = setting("", "Label images; by default the topic with 'label' in its name")
    confidence_topic: str = setting(
        "", "Confidence images; by default the topic with 'confidence' beside the labels"
    )
    odom_topic: str = setting("", "Odometry, in place of the same transform on /tf")
    frame_id: str = setting("", "The frame to build the map in; by default `map` or `odom`")
    base_frame: str = setting("base_link", "The robot's frame")
    sensor_mount: tuple[float, ...] = setting(
        (),
        "The camera's x, y, z, roll, pitch and yaw on the robot, in place of /tf",
        unit="m, rad",
        lengths=(0, 6),
    )


class DepthBag:
    """Chooses the topics of an open bag, or raises a `FileError` that lists the choices."""

    def __init__(self, bag: Bag, settings: DepthBagSettings, camera: CameraSettings) -> None:
        self._bag = bag
        images = bag.topics(_IMAGE)
        plain = [topic for topic in images if "confidence" not in topic]
        labels = [topic for topic in plain if "label" in topic]
        depths = [topic for topic in plain if "depth" in topic and topic not in labels]
        packed, wanted = bag.topics(_COMPRESSED), settings.depth_topic
        if wanted.lstrip("/") in (topic.lstrip("/") for topic in packed):
            self.depth = bag.choose_topic(_COMPRESSED, wanted, "--depth-topic")
        else:
            depths = depths or [topic for topic in packed if topic.endswith(_TRANSPORT)]
            self.depth = self._choose(_IMAGE, wanted, depths, "depth")
        self.depth = self.depth or bag.choose_topic(_IMAGE, "", "--depth-topic")
        self.labels = self._choose(_IMAGE, settings.labels_topic, labels, "labels")
        weights = [topic for topic in _beside(self.labels, images) if "confidence" in topic]
        self._confidence = self._choose(_IMAGE, settings.confidence_topic, weights, "confidence")
        infos = _beside(self.depth.removesuffix(_TRANSPORT), bag.topics(_INFO)) or bag.topics(_INFO)
        self._info = self._choose(_INFO, settings.info_topic, infos, "info")

        self.poses = BagPoses(
            bag, settings.frame_id, odom_topic=settings.odom_topic, sensor_topic=self.depth
        )
        self._mounting = Mounting(
            camera, self._locate, settings.base_frame, settings.sensor_mount, self.poses.knows
        )

    def feed(self, fuser: Fuser) -> Iterator[None]:
        """Yield after each depth image. What cannot be used is told to the fuser's reporter."""
        reporter, camera, now = fuser.reporter, self._first_camera(), None
        fuser.matcher.expects_confidence = bool(self._confidence)
        topics = {self.depth, self._info, self.labels, self._confidence} - {""}
        for topic, message in self._bag.messages(topics):
            stamp, frame = stamp_of(message), frame_of(message)
            # The depth images keep the time, since labels are recorded long after their stamp.
            now = stamp if now is None or topic == self.depth else now
            try:
                if topic == self._info:
                    camera = decode_camera(message)
                    if warning := distortion_warning(message):
                        reporter.warn("distortion", warning)
                elif topic == self.depth:
                    fuser.add_view(
                        self._mounting.view(decode_depth(message), camera, frame, stamp), now
                    )
                    for assumption in self._mounting.assumptions(camera, frame):
                        reporter.warn(assumption, assumption)
                else:
                    add = fuser.add_labels if topic == self.labels else fuser.add_confidence
                    add(stamp, decode_image(message), now)
            except (InputError, PoseError) as error:
                reporter.dropped(topic, error)
            if topic == self.depth:
                yield

    def _locate(self, frame: str, stamp: float) -> Transform:
        try:
            return self.poses.sensor(frame, stamp)
        except PoseError as error:
            if self.poses.knows(frame):
                raise
            raise PoseError(
                f"{error}; if the robot's frame is another, pass --base-frame"
            ) from None

    def _first_camera(self) -> Camera | None:
        """It also serves the images that were recorded before it."""
        for _, message in self._bag.messages([self._info]):
            try:
                return decode_camera(message)
            except InputError:
                break  # `feed` meets it again, and reports it.
        return None

    def _choose(self, kind: str, wanted: str, likely: list[str], what: str) -> str:
        option = f"--{what}-topic"
        if wanted:
            return self._bag.choose_topic(kind, wanted, option)
        if len(likely) > 1:
            raise FileError(self._bag.path, f"choose with {option} from {', '.join(likely)}")
        return likely[0] if likely else ""


def _beside(topic: str, others: list[str]) -> list[str]:
    namespace = topic.rpartition("/")[0]
    return [other for other in others if topic and other.rpartition("/")[0] == namespace]
