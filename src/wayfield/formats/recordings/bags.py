"""Bags of ROS 1 and ROS 2 (sqlite3 and MCAP), read as a stream with no ROS installed."""

import errno
import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from wayfield.errors import FileError, InputError, MissingDependencyError, WayfieldError
from wayfield.formats.io.inputs import AnyPath, expanded, open_input
from wayfield.formats.recordings.driver_types import add_driver_types

_SUFFIXES = {b"#ROSBAG V": ".bag", b"SQLite format 3\0": ".db3", b"\x89MCAP": ".mcap"}
_METADATA = "metadata.yaml"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# The same messages under their earlier names.
_RENAMED = {
    "tf/msg/tfMessage": "tf2_msgs/msg/TFMessage",
    "acoustic_msgs/msg/ProjectedSonarImage": "marine_acoustic_msgs/msg/ProjectedSonarImage",
    "ping360_sonar/msg/SonarEcho": "ping360_sonar_msgs/msg/SonarEcho",
}


def is_bag(path: AnyPath) -> bool:
    """Whether `path` is a folder, a bag's `metadata.yaml`, or a file that starts like a bag."""
    file = expanded(path)
    if os.path.isdir(file) or file.name == _METADATA:  # noqa: PTH112 (never raises)
        return True
    return bool(_suffix_by_content(file))


def stamp_of(message: Any) -> float:
    """The stamp in a message's header, in seconds."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


class Bag:
    """A context manager. Whatever is wrong with the bag is a `FileError`.

    Messages are decoded by the standard definitions and those of the sonar drivers, never by the
    bag's own, so a custom type can do no harm. They have the fields of ROS 2, with NumPy arrays. A
    type is named as `sensor_msgs/msg/LaserScan` or `sensor_msgs/LaserScan`.
    """

    def __init__(self, path: AnyPath) -> None:
        self.path = path
        self._stack = ExitStack()
        self._readers: list[Any] = []

    def __enter__(self) -> "Bag":
        with self._named_failures(), ExitStack() as stack:
            from rosbags import rosbag1, rosbag2
            from rosbags.typesys import Stores, get_typestore

            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wayfield-")))
            parts = _linked_parts(expanded(self.path), scratch)
            self.is_ros1 = parts[0].suffix == ".bag"
            reader = rosbag1.Reader if self.is_ros1 else rosbag2.Reader
            self._readers = [stack.enter_context(reader(part)) for part in parts]
            self._types = get_typestore(Stores.ROS1_NOETIC if self.is_ros1 else Stores.ROS2_HUMBLE)
            if self.is_ros1:
                _add_tf(self._types)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._readers = []
        self._stack.close()

    def contents(self) -> dict[str, tuple[str, int]]:
        """The type and the message count of each topic that holds any."""
        kinds = {c.topic: _type_of(c) for c in self._connections() if c.msgcount}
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
        return sum(c.msgcount for c in self._connections() if c.topic == topic)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        """Each message on these topics, in the order of recording, one in memory at a time."""
        names = {topics} if isinstance(topics, str) else set(topics)
        with self._named_failures():
            for reader in self._readers:
                chosen = [c for c in reader.connections if c.topic in names]
                # To rosbags, no connections means all of them.
                for connection, _, data in reader.messages(chosen) if chosen else ():
                    yield connection.topic, self._decode(data, connection)

    def _connections(self) -> list[Any]:
        return [connection for reader in self._readers for connection in reader.connections]

    def _decode(self, data: bytes, connection: Any) -> Any:
        kind = _type_of(connection)
        if kind not in self._types.types and not add_driver_types(self._types, kind):
            raise InputError(f"{connection.topic} holds the custom type {kind}")
        decode = self._types.deserialize_ros1 if self.is_ros1 else self._types.deserialize_cdr
        try:
            message: Any = decode(data, kind)
        except Exception:
            raise InputError(f"a message on {connection.topic} is damaged") from None
        if self.is_ros1 and kind == "sensor_msgs/msg/CameraInfo":
            message.d, message.k, message.r, message.p = message.D, message.K, message.R, message.P
        return message

    @contextmanager
    def _named_failures(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise FileError(self.path, str(error)) from None
        except WayfieldError:
            raise
        except ImportError:
            raise MissingDependencyError(
                "bags need the package rosbags: pip install rosbags"
            ) from None
        except Exception as error:  # rosbags lets through what SQLite, LZ4, zstd and struct raise.
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                remedy = f"{tempfile.gettempdir()} has no room to unpack it: set TMPDIR"
                raise FileError(self.path, remedy) from error
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            cause = re.sub(r"[^\s'\"]*/wayfield-\w+/\d+", str(self.path).replace("\\", "/"), cause)
            raise FileError(self.path, f"the bag is truncated or damaged: {cause}") from error


def _type_of(connection: Any) -> str:
    return str(_RENAMED.get(connection.msgtype, connection.msgtype))


def _add_tf(types: Any) -> None:
    from rosbags.typesys import get_types_from_msg

    name = "tf2_msgs/msg/TFMessage"
    if name not in types.types:
        types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))


def _suffix_by_content(file: Path) -> str:
    with open_input(file) as stream:
        head = stream.read(72)
    suffix = next((suffix for magic, suffix in _SUFFIXES.items() if head.startswith(magic)), "")
    # rosbag2 sets no application ID in SQLite's header. Other databases, such as voxel maps, do.
    return "" if suffix == ".db3" and any(head[68:]) else suffix


def _require_no_log(database: Path) -> None:
    """What is still in a write-ahead log would be lost, since rosbags reads the file alone."""
    log = database.with_name(f"{database.name}-wal")
    if os.path.isfile(log) and log.stat().st_size:  # noqa: PTH113 (never raises)
        raise InputError(
            f"its newest messages are still in {log.name}: stop the recorder, or run "
            f"sqlite3 {database.name} 'PRAGMA wal_checkpoint'"
        )


def _linked_parts(path: Path, scratch: Path) -> list[Path]:
    """The folder or the files to read, as plainly named links in `scratch`.

    rosbags tells formats by extension, and hands SQLite the path as a URI, unescaped.
    """
    if path.name == _METADATA and path.is_file():
        path = path.parent
    if not path.is_dir():
        parts = {path: _suffix_by_content(path)}
    elif (path / _METADATA).is_file():
        parts = {path: ""}
    else:
        # A recorder that was killed leaves no metadata.
        files = [f for f in path.iterdir() if f.suffix.lower() in (".db3", ".mcap")]
        files.sort(key=lambda file: (len(file.name), file.name))
        parts = {file: _suffix_by_content(file) for file in files}
    if not parts or not all(suffix or part.is_dir() for part, suffix in parts.items()):
        raise InputError("it is no bag: not a ROS 1 bag, a rosbag2 folder, a .db3 or an .mcap file")
    for file in path.glob("*.db3") if path.is_dir() else [path]:
        _require_no_log(file.resolve())
    links = [scratch / f"{index}{suffix}" for index, suffix in enumerate(parts.values())]
    for link, part in zip(links, parts, strict=True):
        link.symlink_to(part.resolve())
    return links
