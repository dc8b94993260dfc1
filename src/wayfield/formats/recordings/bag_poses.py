"""Where a sensor was, by a bag's /tf and /tf_static, or by its odometry."""

from collections import deque
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from wayfield.errors import InputError, PoseError
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.recordings.bags import Bag, stamp_of
from wayfield.formats.recordings.pose_track import PoseTrack
from wayfield.geometry import Transform

# Frames that stay put in the world, the best first (REP 105).
WORLD_FRAMES = ("map", "odom", "odom_combined", "world")
# The same for those who want odometry, and not what a localiser made of it.
ODOMETRY_FRAMES = ("odom", "odom_combined", "world", "map")
_BASE_FRAMES = ("base_link", "base_footprint")
_ODOMETRY = "nav_msgs/msg/Odometry"

Edge = tuple[str, str]


class BagPoses:
    """Reads all poses first, so that a transform may be recorded after the message that needs it.

    With `frame` empty, the first request settles it: `map` or `odom` above the sensor, or else the
    odometry's frame, or else the top of a moving tree. `sensor_mount` is the sensor's x, y, z,
    roll, pitch and yaw on `base_frame`, or else `base_link`, and takes the place of its own frame.
    """

    def __init__(
        self,
        bag: Bag,
        frame: str = "",
        sensor_mount: Sequence[float] = (),
        odom_topic: str = "",
        *,
        sensor_topic: str = "",
        base_frame: str = "",
        world_frames: Sequence[str] = WORLD_FRAMES,
    ) -> None:
        self._world_frames = world_frames
        self.frame = frame.lstrip("/")
        self._bag, self._odom_topic, self._base_frame = bag, odom_topic, base_frame.lstrip("/")
        self._mount = Transform.from_euler(*sensor_mount) if len(sensor_mount) else None
        self._tracks: dict[Edge, PoseTrack] = {}
        self._chains: dict[str, list[Edge] | None] = {}
        self._odometry: Edge | None = None
        for topic, message in bag.messages(_transform_topics(bag, sensor_topic)):
            for entry in message.transforms:
                move = entry.transform
                self._add(entry, move.translation, move.rotation, topic.endswith("tf_static"))
        if odom_topic:
            self._read_odometry()

    def knows(self, frame: str) -> bool:
        return any(frame.lstrip("/") in edge for edge in self._tracks)

    def sensor(self, sensor_frame: str, stamp: float) -> Transform:
        """The sensor in `frame`, or a `PoseError` that names the frames and the gap."""
        source = sensor_frame.lstrip("/") if self._mount is None else self._base()
        self.frame = self.frame or self._world_frame(source)
        try:
            return self._along(self._chain(source), self._mount or Transform(), stamp)
        except (InputError, PoseError) as error:
            raise PoseError(f"no pose of {source!r} in {self.frame!r}: {error}") from None

    def mount(self, sensor_frame: str, stamp: float) -> Transform:
        """The sensor on the robot. One that the bag joins to no robot is taken as the robot."""
        if self._mount is not None:
            return self._mount
        try:
            base = self._base()
        except PoseError:
            return Transform()
        return self._along(_search(self._tracks, sensor_frame, base) or [], Transform(), stamp)

    def _along(self, chain: list[Edge], pose: Transform, stamp: float) -> Transform:
        for near, far in chain:
            if track := self._tracks.get((far, near)):
                pose = track.at(stamp) @ pose
            else:
                pose = self._tracks[near, far].at(stamp).inverse() @ pose
        return pose

    def _add(self, message: Any, p: Any, q: Any, static: bool) -> Edge | None:
        try:
            pose = Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
        except InputError:
            return None  # As in TF2, the poses on either side stand in for it.
        edge = frame_of(message), message.child_frame_id.lstrip("/") or _BASE_FRAMES[0]
        self._tracks.setdefault(edge, PoseTrack()).add(stamp_of(message), pose, static=static)
        return edge

    def _read_odometry(self) -> Edge | None:
        """Add the odometry, once, in place of the same transform on /tf; and give its frames."""
        if self._odometry is None and (self._odom_topic or self._bag.topics(_ODOMETRY)):
            topic = self._bag.choose_topic(_ODOMETRY, self._odom_topic, "--odom-topic")
            from_tf, self._tracks, self._odometry = self._tracks, {}, ("", "")
            for _, message in self._bag.messages([topic]):
                pose = message.pose.pose
                edge = self._add(message, pose.position, pose.orientation, static=False)
                self._odometry = edge or self._odometry
            # /tf may lead to the robot by another of its frames, and would bypass the odometry.
            if self._odom_topic and (way := _search(from_tf, *reversed(self._odometry))):
                from_tf.pop(way[-1][::-1], None)
            self._tracks = from_tf | self._tracks
            self._chains.clear()
        return self._odometry if self._odometry in self._tracks else None

    def _base(self) -> str:
        if self._base_frame:
            return self._base_frame
        frames = sorted({frame for edge in self._tracks for frame in edge})
        if base := _first_named(_BASE_FRAMES, frames):
            return base
        if odometry := self._read_odometry():
            return odometry[1]
        raise PoseError("the bag has no base_link and no odometry to mount the sensor on")

    def _world_frame(self, source: str) -> str:
        parents = {child: parent for parent, child in self._tracks}
        chain = [source]
        while chain[-1] in parents and parents[chain[-1]] not in chain:
            chain.append(parents[chain[-1]])
        if world := _first_named(self._world_frames, chain):
            return world
        if odometry := self._read_odometry():
            return odometry[0]
        if any(self._tracks[parent, child].moves for child, parent in pairwise(chain)):
            return chain[-1]
        raise PoseError(
            f"neither /tf nor odometry says how {source!r} moved; "
            f"if it stood still, pass --frame-id {chain[-1]!r}"
        )

    def _chain(self, source: str) -> list[Edge]:
        if source not in self._chains:
            chain = _search(self._tracks, source, self.frame)
            if chain is None and self._read_odometry():
                chain = _search(self._tracks, source, self.frame)
            self._chains[source] = chain
        if (chain := self._chains[source]) is None:
            frames = sorted({frame for edge in self._tracks for frame in edge}, key=len)
            known = ", ".join(map(repr, frames[:8])) + ", …" * (len(frames) > 8) or "none"
            raise PoseError(
                f"the bag does not join them (its frames: {known}); "
                "see --frame-id and --sensor-mount"
            )
        return chain


def _search(edges: Collection[Edge], source: str, target: str) -> list[Edge] | None:
    """The steps from `source` to `target`, up or down the tree."""
    chains: dict[str, list[Edge]] = {source: []}
    waiting = deque([source])
    while waiting and target not in chains:
        near = waiting.popleft()
        for edge in edges:
            far = edge[edge[0] == near]
            if near in edge and far not in chains:
                chains[far] = [*chains[near], (near, far)]
                waiting.append(far)
    return chains.get(target)


def _transform_topics(bag: Bag, sensor_topic: str) -> list[str]:
    """Those of the sensor's own namespaces, since two robots may give their frames one name."""
    topics = bag.topics("tf2_msgs/msg/TFMessage")
    own = [topic for topic in topics if sensor_topic.startswith(topic.rpartition("/")[0] + "/")]
    return own if any(not topic.endswith("tf_static") for topic in own) else topics


def _first_named(names: Sequence[str], frames: Sequence[str]) -> str:
    """The frame with the earliest of `names`, under any prefix such as `robot1/`."""
    return next((f for name in names for f in frames if f.rpartition("/")[2] == name), "")
