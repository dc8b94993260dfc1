"""Where a sensor was, by a bag's /tf and /tf_static, or by its odometry."""

from array import array
from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wayfield.errors import InputError, PoseError
from wayfield.formats.bags import Bag, frame_of, stamp_of
from wayfield.geometry import PoseHistory, Transform

# Frames that stay put in the world, the best first (REP 105).
_WORLD_FRAMES = ("map", "odom", "odom_combined", "world")
_BASE_FRAMES = ("base_link", "base_footprint")
_ODOMETRY = "nav_msgs/msg/Odometry"


class _Track:
    """One frame in its parent over the whole bag, at 64 bytes a pose while it moves."""

    def __init__(self) -> None:
        self._rows = array("d")
        self._sorted = True
        self.moves = False

    def add(self, stamp: float, pose: Transform, *, static: bool) -> None:
        row = array("d", (stamp, *pose.translation, *pose.rotation))
        if static:
            self._rows, self.moves = row, False
        elif not self.moves and len(self._rows) > 8 and row[1:] == self._rows[-7:]:
            # ROS 1 repeats its fixed transforms on /tf. The first and the last say it all.
            self._rows[-8] = max(stamp, self._rows[-8])
        else:
            self.moves |= bool(self._rows) and row[1:] != self._rows[-7:]
            self._sorted &= not self._rows or stamp >= self._rows[-8]
            self._rows.extend(row)

    def at(self, stamp: float) -> Transform:
        if not self.moves:
            return _transform(self._rows[-7:])
        rows = np.frombuffer(self._rows).reshape(-1, 8)
        if not self._sorted:
            rows[:], self._sorted = rows[np.argsort(rows[:, 0], kind="stable")], True
        after = bisect_left(range(len(rows)), stamp, key=lambda row: self._rows[8 * row])
        neighbours = PoseHistory()
        for row in rows[max(after - 1, 0) : after + 1].tolist():
            neighbours.add(row[0], _transform(row[1:]))
        return neighbours.at(stamp)


class BagPoses:
    """Reads all poses first, so that a transform may be recorded after the message that needs it.

    With `frame` empty, the first request settles it: `map` or `odom` above the sensor, or else the
    odometry's frame, or else the top of a moving tree. `sensor_mount` is the sensor's x, y, z,
    roll, pitch and yaw on the robot, and takes the place of its own frame.
    """

    def __init__(
        self, bag: Bag, frame: str = "", sensor_mount: Sequence[float] = (), odom_topic: str = ""
    ) -> None:
        self.frame = frame.lstrip("/")
        self._bag, self._odom_topic = bag, odom_topic
        self._mount = Transform.from_euler(*sensor_mount) if len(sensor_mount) else None
        self._tracks: dict[tuple[str, str], _Track] = {}
        self._routes: dict[str, list[tuple[str, str]] | None] = {}
        self._odometry: tuple[str, str] | None = None
        for topic, message in bag.messages(bag.topics("tf2_msgs/msg/TFMessage")):
            for entry in message.transforms:
                move = entry.transform
                self._add(entry, move.translation, move.rotation, topic.endswith("tf_static"))
        if odom_topic:
            self._read_odometry()

    def sensor(self, sensor_frame: str, stamp: float) -> Transform:
        """The sensor in `frame`, or a `PoseError` that names the frames and the gap."""
        source = sensor_frame.lstrip("/") if self._mount is None else self._base()
        self.frame = self.frame or self._world_frame(source)
        pose = self._mount or Transform()
        try:
            for near, far in self._route(source):
                if track := self._tracks.get((far, near)):
                    pose = track.at(stamp) @ pose
                else:
                    pose = self._tracks[near, far].at(stamp).inverse() @ pose
        except (InputError, PoseError) as error:
            raise PoseError(f"no pose of {source!r} in {self.frame!r}: {error}") from None
        return pose

    def _add(self, message: Any, p: Any, q: Any, static: bool) -> tuple[str, str] | None:
        try:
            pose = Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
        except InputError:
            return None  # As in TF2, the poses on either side stand in for it.
        edge = frame_of(message), message.child_frame_id.lstrip("/") or _BASE_FRAMES[0]
        self._tracks.setdefault(edge, _Track()).add(stamp_of(message), pose, static=static)
        return edge

    def _read_odometry(self) -> tuple[str, str] | None:
        """Add the odometry, once, in place of the same transform on /tf; and give its frames."""
        if self._odometry is None and (self._odom_topic or self._bag.topics(_ODOMETRY)):
            topic = self._bag.choose_topic(_ODOMETRY, self._odom_topic, "--odom-topic")
            from_tf, self._tracks, self._odometry = self._tracks, {}, ("", "")
            for _, message in self._bag.messages([topic]):
                pose = message.pose.pose
                edge = self._add(message, pose.position, pose.orientation, static=False)
                self._odometry = edge or self._odometry
            self._tracks = from_tf | self._tracks
            self._routes.clear()
        return self._odometry if self._odometry in self._tracks else None

    def _base(self) -> str:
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
        if world := _first_named(_WORLD_FRAMES, chain):
            return world
        if odometry := self._read_odometry():
            return odometry[0]
        if any(self._tracks[parent, child].moves for child, parent in pairwise(chain)):
            return chain[-1]
        raise PoseError(
            f"neither /tf nor odometry says how {source!r} moved; "
            f"if it stood still, pass --frame-id {chain[-1]!r}"
        )

    def _route(self, source: str) -> list[tuple[str, str]]:
        if source not in self._routes:
            route = self._search(source)
            if route is None and self._read_odometry():
                route = self._search(source)
            self._routes[source] = route
        if (route := self._routes[source]) is None:
            frames = sorted({frame for edge in self._tracks for frame in edge}, key=len)
            known = ", ".join(map(repr, frames[:8])) + ", …" * (len(frames) > 8) or "none"
            raise PoseError(
                f"the bag does not join them (its frames: {known}); "
                "see --frame-id and --sensor-mount"
            )
        return route

    def _search(self, source: str) -> list[tuple[str, str]] | None:
        """The steps from `source` to `frame`, up or down the tree."""
        routes: dict[str, list[tuple[str, str]]] = {source: []}
        waiting = deque([source])
        while waiting and self.frame not in routes:
            near = waiting.popleft()
            for edge in self._tracks:
                far = edge[edge[0] == near]
                if near in edge and far not in routes:
                    routes[far] = [*routes[near], (near, far)]
                    waiting.append(far)
        return routes.get(self.frame)


def _transform(row: Sequence[float]) -> Transform:
    x, y, z, qx, qy, qz, qw = row
    return Transform((x, y, z), (qx, qy, qz, qw))


def _first_named(names: Sequence[str], frames: Sequence[str]) -> str:
    """The frame with the earliest of `names`, under any prefix such as `robot1/`."""
    return next((f for name in names for f in frames if f.rpartition("/")[2] == name), "")
