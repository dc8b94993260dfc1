"""The newest `map` → `odom`, for as long as its sender is heard."""

from collections.abc import Callable

from geometry_msgs.msg import TransformStamped

from wayfield.errors import PoseError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Transform
from wayfield.ros.messages.poses import child_frame_of, from_transform_message
from wayfield.timing import Stopwatch

TOPIC = "map_to_odom"
# Seconds of silence after which there is no pose in the map's frame.
TIMEOUT = 1.0


class Correction:
    """A localiser's correction of the odometry. Both frames are empty until one has arrived."""

    def __init__(self, now: Callable[[], float]) -> None:
        self.map_frame = self.odom_frame = ""
        self._now = now
        self._transform = Transform()
        self._stamp = 0.0
        self._silence = Stopwatch()

    def receive(self, message: TransformStamped) -> None:
        transform, stamp = from_transform_message(message), seconds(message.header.stamp)
        # A sender that repeats one stamp has stopped localising.
        if stamp != self._stamp or not stamp:
            self._silence.restart(self._now())
        self.map_frame, self.odom_frame = frame_of(message), child_frame_of(message)
        self._transform, self._stamp = transform, stamp

    @property
    def is_silent(self) -> bool:
        """A slow localiser dates its correction further ahead, and it holds until then."""
        now = self._now()
        silence = self._silence.elapsed(now)
        return silence > TIMEOUT and not (now < self._stamp and silence < 10 * TIMEOUT)

    def newest(self) -> Transform:
        """The odometry's frame in the map's, or a `PoseError`."""
        if self.is_silent:
            raise PoseError(
                f"no new '{self.map_frame}' → '{self.odom_frame}' has come for "
                f"{self._silence.elapsed(self._now()):.1f} s: has SLAM or the localiser stopped?"
            )
        return self._transform
