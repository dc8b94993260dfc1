"""The pings of a bag, each with its pose and its range setting."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from wayfield.errors import InputError, PoseError
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.images import decode_image
from wayfield.formats.recordings.bag_poses import BagPoses
from wayfield.formats.recordings.bags import Bag, stamp_of
from wayfield.geometry import Transform
from wayfield.settings import Settings, setting

_IMAGE, _RANGE = "sensor_msgs/msg/Image", "std_msgs/msg/Float32"


@dataclass(frozen=True, kw_only=True)
class SonarBagSettings(Settings):
    """Where in a bag the pings and their poses are."""

    image_topic: str = setting("", "The polar images, where a bag has several image topics")
    range_topic: str = setting("", "The range setting; when empty, `range` beside the images")
    odom_topic: str = setting("", "Take poses from this Odometry topic in place of /tf")
    frame_id: str = setting("", "The frame to build the map in; by default `map` or `odom`")
    base_frame: str = setting(
        "", "The frame that `sensor_mount` is in; by default `base_link`, or the odometry's"
    )
    sensor_mount: tuple[float, ...] = setting(
        (),
        "The sonar's x, y, z, roll, pitch and yaw on the vehicle, if the bag has no TF for it",
        unit="m and rad",
        lengths=(0, 6),
    )


class Ping(NamedTuple):
    """`max_range` is None where nothing has said what it is."""

    image: NDArray[Any]
    pose: Transform
    max_range: float | None = None


class BagPings:
    """Yields each ping of an open bag, or in its place the reason why it is of no use."""

    def __init__(self, bag: Bag, settings: SonarBagSettings) -> None:
        self._bag = bag
        sonars = [topic for topic in bag.topics(_IMAGE) if topic.endswith("sonar/image")]
        wanted = settings.image_topic or (sonars[0] if len(sonars) == 1 else "")
        self._images = bag.choose_topic(_IMAGE, wanted, "--image-topic")
        beside = self._images.rpartition("/")[0] + "/range"
        self._ranges = [topic for topic in bag.topics(_RANGE) if topic == beside]
        if settings.range_topic:
            self._ranges = [bag.choose_topic(_RANGE, settings.range_topic, "--range-topic")]
        self._poses = BagPoses(
            bag,
            settings.frame_id,
            settings.sensor_mount,
            settings.odom_topic,
            sensor_topic=self._images,
            base_frame=settings.base_frame,
        )

    def find_frame(self) -> str:
        """The frame of the poses, which the first ping settles; empty if none does."""
        for _ in self:
            if self._poses.frame:
                break
        return self._poses.frame

    def __len__(self) -> int:
        return self._bag.count(self._images)

    def __iter__(self) -> Iterator[Ping | InputError | PoseError]:
        # A recording may start between a range message and its ping.
        max_range = next((float(first.data) for _, first in self._bag.messages(self._ranges)), None)
        for topic, message in self._bag.messages([self._images, *self._ranges]):
            if topic != self._images:
                max_range = float(message.data)
                continue
            try:
                pose = self._poses.sensor(frame_of(message), stamp_of(message))
                yield Ping(decode_image(message), pose, max_range)
            except (InputError, PoseError) as error:
                yield error
