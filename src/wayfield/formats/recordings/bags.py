"""Bags of ROS 1 and ROS 2 (sqlite3 and MCAP), read as a stream with no ROS installed."""

import os
import re
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from wayfield.errors import FileError, InputError, MissingDependencyError
from wayfield.formats.bag_storage.folder import METADATA, Listing, list_folder
from wayfield.formats.bag_storage.part import Part, storage_of
from wayfield.formats.bag_storage.records import MAX_UNPACKED_BYTES
from wayfield.formats.io.compression import compression_of, unpacked_bytes
from wayfield.formats.io.inputs import AnyPath, expanded, needing_room, warn_of_damage
from wayfield.formats.recordings.driver_types import add_driver_types

# The same messages under their earlier names.
_RENAMED = {
    "tf/msg/tfMessage": "tf2_msgs/msg/TFMessage",
    "acoustic_msgs/msg/ProjectedSonarImage": "marine_acoustic_msgs/msg/ProjectedSonarImage",
    "ping360_sonar/msg/SonarEcho": "ping360_sonar_msgs/msg/SonarEcho",
}


def is_bag(path: AnyPath) -> bool:
    """Whether `path` is a folder, a bag's `metadata.yaml`, or a file that starts like a bag."""
    file = expanded(path)
    if os.path.isdir(file) or file.name == METADATA:  # noqa: PTH112 (never raises)
        return True
    return bool(storage_of(file))


def stamp_of(message: Any) -> float:
    """The stamp in a message's header, in seconds."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


class Bag:
    """A context manager. A damaged bag gives all its whole messages, and one `MapWarning` on exit.

    One that has none is a `FileError`.

    Messages are decoded by the standard definitions and those of the sonar drivers, never by the
    bag's own, so a custom type can do no harm. They have the fields of ROS 2, with NumPy arrays. A
    type is named as `sensor_msgs/msg/LaserScan` or `sensor_msgs/LaserScan`.
    """

    def __init__(self, path: AnyPath) -> None:
        self.path = path
        self._stack = ExitStack()
        self._parts: list[Part] = []
        self._faults: list[str] = []
        self._expected = 0
        self._undecodable: Counter[str] = Counter()

    def __enter__(self) -> "Bag":
        with self._named_failures(), ExitStack() as stack:
            from rosbags.typesys import Stores, get_typestore

            self._open_parts(stack)
            self._types = get_typestore(Stores.ROS1_NOETIC if self.is_ros1 else Stores.ROS2_HUMBLE)
            if self.is_ros1:
                _add_tf(self._types)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        damage, self._parts = self.damage(), []
        self._stack.close()
        if damage:
            warn_of_damage(self.path, damage)

    def damage(self) -> str:
        """What has been found wrong so far, and how much is lost; empty for a sound bag."""
        searched = [part.findings for part in self._parts if part.findings]
        causes = self._faults + [str(fault) for part in self._parts for fault in part.faults]
        if searched:
            causes.append("it is unclosed, damaged or old, so it was read without its index")
        if self._undecodable:
            causes.append(f"messages on {', '.join(self._undecodable)} cannot be decoded")
        stored = sum(part.counts.total() for part in self._parts)
        lost = max(self._expected - stored, sum(found.lost_messages for found in searched))
        lost, whole = lost + self._undecodable.total(), stored - self._undecodable.total()
        if not lost and not causes:
            return ""
        losses = {"messages": lost, "bytes": sum(found.lost_bytes for found in searched)}
        amount = " and ".join(f"{count:,} {unit}" for unit, count in losses.items() if count)
        outcome = f"{amount} are lost" if amount else "none that it holds is lost"
        outcome += ", but its end may be missing too" if searched and not self._expected else ""
        cause = "; ".join(causes[:3]) or f"it holds fewer messages than its {METADATA} counts"
        return f"{cause}: {whole:,} messages are whole, and {outcome}"

    def contents(self) -> dict[str, tuple[str, int]]:
        """The type and the message count of each topic that holds any."""
        kinds = {t: _RENAMED.get(k, k) for part in self._parts for t, k in +part.counts}
        return {topic: (kinds[topic], self.count(topic)) for topic in sorted(kinds)}

    def topics(self, type_name: str) -> list[str]:
        """The topics that hold messages of one type, sorted."""
        wanted = re.sub("/(msg/)?", "/msg/", type_name, count=1)
        return [topic for topic, (kind, _) in self.contents().items() if kind == wanted]

    def choose_topic(self, type_name: str, wanted: str | None, option: str) -> str:
        """The topic `wanted`, or the only one of its type. `option` is how a user names one."""
        topics, kind = self.topics(type_name), type_name.rpartition("/")[2]
        if not topics:
            raise FileError(self.path, f"it holds no {kind} messages")
        matches = [t for t in topics if not wanted or t.lstrip("/") == wanted.lstrip("/")]
        if len(matches) == 1:
            return matches[0]
        problem = f"no {kind} topic {wanted}" if wanted else f"several {kind} topics"
        choices = ", ".join(topics)
        raise FileError(self.path, f"it has {problem}: choose with {option} from {choices}")

    def count(self, topic: str) -> int:
        return sum(n for part in self._parts for (t, _), n in part.counts.items() if t == topic)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """Each message on these topics, in the order of recording, one in memory at a time."""
        names, undecodable = {topics} if isinstance(topics, str) else set(topics), Counter[str]()
        with self._named_failures():
            for part in self._parts:
                for (topic, kind), data in part.messages(names):
                    message = self._decode(data, topic, _RENAMED.get(kind, kind))
                    if message is None:
                        undecodable[topic] += 1
                        self._undecodable |= undecodable
                    else:
                        yield topic, message
            for topic, count in undecodable.items():
                if count >= self.count(topic):
                    del self._undecodable[topic]
                    raise InputError(f"every message on {topic} is damaged")

    def _open_parts(self, stack: ExitStack) -> None:
        path = expanded(self.path)
        path = path.parent if path.name == METADATA and path.is_file() else path
        listing = list_folder(path) if path.is_dir() else Listing([path])
        self._expected, self._faults = listing.messages, [listing.fault] * bool(listing.fault)
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wayfield-")))
        self._parts = []
        for index, file in enumerate(listing.files):
            # A loss of power can leave the newest file of a folder empty, or full of zeros.
            if (file == path or file.stat().st_size) and (suffix := storage_of(file)):
                self.is_ros1 = suffix == ".bag"
                self._parts.append(Part(file, scratch / f"{index}{suffix}", stack))
            elif file != path:
                self._faults.append(f"its file {file.name!r} is empty or damaged")
        if not self._parts:
            kinds = "a ROS 1 bag, a rosbag2 folder, a .db3 or an .mcap file"
            raise InputError(self._faults[-1] if self._faults else f"it is no bag: not {kinds}")
        lost = [p.findings.lost_bytes + p.findings.lost_messages for p in self._parts if p.findings]
        if not self.contents() and (any(lost) or self._expected):
            raise InputError("the bag is truncated or damaged, and holds no whole message")

    def _decode(self, data: bytes, topic: str, kind: str) -> Any:
        """None for a damaged message."""
        if kind not in self._types.types and not add_driver_types(self._types, kind):
            raise InputError(f"{topic} holds the custom type {kind}")
        # rosbag2 can compress each message. CDR starts with a zero, and no compression does.
        if not self.is_ros1 and compression_of(bytes(data[:6])):
            data, is_whole = unpacked_bytes(data, MAX_UNPACKED_BYTES)
            if not is_whole:
                return None
        decode = self._types.deserialize_ros1 if self.is_ros1 else self._types.deserialize_cdr
        try:
            message: Any = decode(data, kind)
        except Exception:
            return None
        if self.is_ros1 and kind == "sensor_msgs/msg/CameraInfo":
            message.d, message.k, message.r, message.p = message.D, message.K, message.R, message.P
        return message

    @contextmanager
    def _named_failures(self) -> Iterator[None]:
        try:
            with needing_room():
                yield
        except InputError as error:
            raise FileError(self.path, str(error)) from None
        except OSError as error:
            raise FileError(self.path, error) from error
        except ImportError:
            raise MissingDependencyError(
                "bags need the package rosbags: pip install rosbags"
            ) from None


def _add_tf(types: Any) -> None:
    from rosbags.typesys import get_types_from_msg

    name = "tf2_msgs/msg/TFMessage"
    if name not in types.types:
        types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))
