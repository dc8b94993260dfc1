"""The pings or clouds of a bag, each with its pose and its range setting."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wayfield.errors import FileError, InputError, PoseError
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.sonar import INPUTS
from wayfield.formats.recordings.bag_poses import BagPoses
from wayfield.formats.recordings.bags import Bag, stamp_of
from wayfield.geometry import Transform
from wayfield.settings import Settings, setting
from wayfield.voxels.measurements import Measurement

# The frame of a map whose recording has no poses. No moving survey's disk map has this name.
FIXED_FRAME = "fixed_sonar"
_RANGE = "std_msgs/msg/Float32"


@dataclass(frozen=True, kw_only=True)
class SonarBagSettings(Settings):
    """Where in a bag the pings and their poses are."""

    image_topic: str = setting("", "The pings or the clouds, where a bag has several such topics")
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


class Posed(NamedTuple):
    """`pose` is the sensor's, with x ahead and z up."""

    measurement: Measurement
    pose: Transform


class BagPings:
    """Yields each ping of an open bag, or in its place the reason why it is of no use.

    `frame` is that of the poses, and empty if no ping has one. A bag that holds no poses at all is
    in `FIXED_FRAME`, with the sensor at its mount.
    """

    def __init__(self, bag: Bag, settings: SonarBagSettings, preferred: str = "Image") -> None:
        self._bag, self._mount = bag, settings.sensor_mount
        self.topic, self._input = _choose_input(bag, settings.image_topic, preferred)
        beside = self.topic.rpartition("/")[0] + "/range"
        self._ranges = [topic for topic in bag.topics(_RANGE) if topic == beside]
        if settings.range_topic:
            self._ranges = [bag.choose_topic(_RANGE, settings.range_topic, "--range-topic")]
        self._poses = BagPoses(
            bag,
            settings.frame_id,
            settings.sensor_mount,
            settings.odom_topic,
            sensor_topic=self.topic,
            base_frame=settings.base_frame,
        )
        self.frame, moves = "", _has_poses(bag)
        for _ in self:
            if self._poses.frame or not moves:
                break
        self.frame = self._poses.frame or ("" if moves else FIXED_FRAME)

    def __len__(self) -> int:
        return self._bag.count(self.topic)

    def __iter__(self) -> Iterator[Posed | InputError | PoseError]:
        # A recording may start between a range message and its ping.
        max_range = next((float(first.data) for _, first in self._bag.messages(self._ranges)), None)
        for topic, message in self._bag.messages([self.topic, *self._ranges]):
            if topic != self.topic:
                max_range = float(message.data)
                continue
            try:
                if self.frame == FIXED_FRAME:
                    pose = Transform.from_euler(*self._mount)
                else:
                    pose = self._poses.sensor(frame_of(message), stamp_of(message))
                measurement = INPUTS[self._input].decode(message).or_range(max_range)
                is_body = self._mount or self.frame == FIXED_FRAME
                yield Posed(measurement, pose if is_body else pose @ measurement.axes)
            except (InputError, PoseError) as error:
                yield error


def _has_poses(bag: Bag) -> bool:
    moving = [t for t in bag.topics("tf2_msgs/msg/TFMessage") if not t.endswith("tf_static")]
    return bool(moving or bag.topics("nav_msgs/msg/Odometry"))


def _choose_input(bag: Bag, wanted: str, preferred: str) -> tuple[str, str]:
    """The topic, and its key in `INPUTS`. A driver's own message beats the pictures beside it."""
    kinds = {topic: name for name in INPUTS for topic in bag.topics(INPUTS[name].type_name)}
    if not kinds:
        raise FileError(bag.path, f"it holds no {', no '.join(INPUTS)} messages")
    if wanted:
        matches = [topic for topic in kinds if topic.lstrip("/") == wanted.lstrip("/")]
    elif preferred != "Image" and preferred in kinds.values():
        matches = [topic for topic in kinds if kinds[topic] == preferred]
    else:
        best = next(iter(kinds.values()))
        matches = [topic for topic in kinds if topic.endswith("sonar/image")]
        matches = matches if len(matches) == 1 else [t for t in kinds if kinds[t] == best]
    if len(matches) != 1:
        problem = f"no sonar topic {wanted}" if wanted else f"several {kinds[matches[0]]} topics"
        raise FileError(
            bag.path, f"it has {problem}: choose with --image-topic from {', '.join(kinds)}"
        )
    return matches[0], kinds[matches[0]]
