"""A SLAM session: one line of JSON, then four tables of little-endian numbers in zlib."""

import json
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import FileError, InputError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import AnyPath, expanded, open_input
from wayfield.geometry import Pose2D, Transform
from wayfield.scans import Scan
from wayfield.scans.mounted import MountedScan
from wayfield.slam.graph import Graph
from wayfield.slam.pose_graph import Edge
from wayfield.slam.session import Session
from wayfield.slam.submap import Keyframe, Submap

FORMAT, VERSION = "wayfield-session", 1
MAX_BYTES = 1 << 30
# Metres from the first node. Beyond this a graph is damaged, and would make any search huge.
MAX_EXTENT = 1e5

_START = f'{{"format": "{FORMAT}"'.encode()
_TABLES = {
    "nodes": np.dtype([("pose", "<f8", 3), ("keyframes", "<u4"), ("revisit", "<u4")]),
    "edges": np.dtype(
        [("ends", "<u4", 2), ("motion", "<f8", 3), ("information", "<f8", (3, 3)), ("loop", "u1")]
    ),
    "keyframes": np.dtype(
        [
            *(("pose", "<f8", 3), ("sweep", "<f8", 3), ("mount", "<f8", 7), ("scan", "<f8", 7)),
            *(("zero_is_no_return", "u1"), ("beams", "<u4")),
        ]
    ),
    "ranges": np.dtype("<f4"),
}


def check_session_path(path: AnyPath) -> bool:
    """Whether a session is there already. Any other file is refused, and so never replaced."""
    if not expanded(path).exists():
        return False
    with open_input(path) as stream:
        if stream.read(len(_START)) != _START:
            raise InputError("it is no SLAM session")
    return True


def write_session(session: Session, path: AnyPath) -> None:
    graph = session.graph
    frames = [frame for submap in graph.submaps for frame in (*submap.keyframes, *submap.revisit)]
    nodes = zip(graph.poses, graph.submaps, strict=True)
    rows: dict[str, Any] = {
        "nodes": [(pose, len(s.keyframes), len(s.revisit)) for pose, s in nodes],
        "edges": [(edge[:2], *edge[2:]) for edge in graph.edges],
        "keyframes": [_keyframe_row(frame) for frame in frames],
        "ranges": np.concatenate([frame.scan.scan.ranges for frame in frames]),
    }
    tables = {name: np.array(rows[name], dtype=kind) for name, kind in _TABLES.items()}
    if sum(table.nbytes for table in tables.values()) > MAX_BYTES:
        raise FileError(path, f"the session is over the limit of {MAX_BYTES >> 20:,} MB")
    head = {"format": FORMAT, "version": VERSION, "odom_in_map": session.odom_in_map}
    head |= {name: len(table) for name, table in tables.items()}
    # Noisy ranges hardly pack, so zlib only frames them and adds its checksum.
    packer = zlib.compressobj(0)
    with atomic_write(path) as stream:
        stream.write(json.dumps(head).encode() + b"\n")
        for table in tables.values():
            stream.write(packer.compress(table.tobytes()))
        stream.write(packer.flush())


def read_session(path: AnyPath) -> Session:
    with open_input(path) as stream:
        if not (line := stream.readline(4096)).startswith(_START):
            raise InputError("it is no SLAM session")
        try:
            head = json.loads(line)
            if head["version"] != VERSION:
                raise InputError(f"its version is {head['version']!r:.20}; {VERSION} is known")
            return Session(_graph(**_read_tables(head, stream)), _pose(head["odom_in_map"]))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError, zlib.error):
            raise InputError("the session is damaged") from None


def _read_tables(head: dict[str, Any], stream: BinaryIO) -> dict[str, NDArray[Any]]:
    sizes = {name: int(head[name]) * kind.itemsize for name, kind in _TABLES.items()}
    if min(sizes.values()) < 0 or (total := sum(sizes.values())) > MAX_BYTES:
        raise InputError(f"the session is damaged, or over the limit of {MAX_BYTES >> 20:,} MB")
    unpacker = zlib.decompressobj()
    data = memoryview(unpacker.decompress(stream.read(2 * total + 4096), total + 1))
    if not unpacker.eof or len(data) != total:
        raise InputError("the session is truncated or damaged")
    ends = dict(zip(sizes, np.cumsum([*sizes.values()]).tolist(), strict=True))
    return {n: np.frombuffer(data[ends[n] - sizes[n] : ends[n]], _TABLES[n]) for n in _TABLES}


def _graph(
    nodes: NDArray[Any], edges: NDArray[Any], keyframes: NDArray[Any], ranges: NDArray[Any]
) -> Graph:
    poses = np.array([_pose(row) for row in nodes["pose"].tolist()])
    counts = nodes["keyframes"].astype(np.int64) + nodes["revisit"]
    information = edges["information"]
    if not (
        nodes["keyframes"].min() > 0
        and np.abs(poses - poses[0]).max() < MAX_EXTENT
        and (counts.sum(), keyframes["beams"].sum(dtype=np.int64)) == (len(keyframes), len(ranges))
        and (edges["ends"] < len(nodes)).all()
        and (np.abs(information) < 1e12).all()
        and (np.linalg.eigvalsh(information + information.transpose(0, 2, 1)) > 1e-12).all()
    ):
        raise ValueError
    frames = _keyframes(keyframes, ranges)
    submaps = [
        Submap.of(list(islice(frames, own)), list(islice(frames, again)))
        for own, again in zip(nodes["keyframes"].tolist(), nodes["revisit"].tolist(), strict=True)
    ]
    links = [
        Edge(int(ends[0]), int(ends[1]), _pose(motion, MAX_EXTENT), np.array(weights), bool(loop))
        for ends, motion, weights, loop in edges.tolist()
    ]
    return Graph(submaps, poses, links)


def _keyframe_row(keyframe: Keyframe) -> tuple[Any, ...]:
    (scan, mount, sweep), pose = keyframe
    angles, limits = (scan.angle_min, scan.angle_increment), (scan.range_min, scan.range_max)
    values = (*angles, *limits, scan.stamp, scan.time_increment, scan.scan_time)
    place = (*mount.translation, *mount.rotation)
    return pose, sweep, place, values, scan.zero_is_no_return, len(scan.ranges)


def _keyframes(table: NDArray[Any], ranges: NDArray[Any]) -> Iterator[Keyframe]:
    start = 0
    for pose, sweep, mount, values, zero, beams in table.tolist():
        first, step, near, far, stamp, increment, period = values.tolist()
        own = ranges[start : start + beams]
        scan = Scan(own, first, step, near, far, stamp, increment, period, bool(zero))
        x, y, z, qx, qy, qz, qw = mount.tolist()
        _pose((x, y, z), MAX_EXTENT)
        mounted = MountedScan(
            scan, Transform((x, y, z), (qx, qy, qz, qw)), _pose(sweep, MAX_EXTENT)
        )
        yield Keyframe(mounted, _pose(pose, MAX_EXTENT))
        start += beams


def _pose(values: Any, limit: float = 1e8) -> Pose2D:
    x, y, yaw = map(float, values)
    if not abs(x) + abs(y) + abs(yaw) <= limit:
        raise ValueError
    return Pose2D(x, y, yaw)
