"""Bags as crashes, bad disks and early releases leave them. Scan n has n in all its ranges."""

import bz2
import re
import shutil
import struct
import warnings

import numpy as np
import pytest
import zstandard

from support.bag_files import KINDS, BagFile
from wayfield.errors import FileError
from wayfield.formats.bag_storage import records
from wayfield.formats.recordings.bags import Bag

COUNT, BEAMS = 200, 1500


def ranges(number):
    return np.full(BEAMS, number + 0.25, "<f4")


def scans(kind, numbers=range(COUNT)):
    file = BagFile(kind)
    for number in numbers:
        file.scan(number, ranges(number))
    return file


def data_file(path):
    return next(path.glob("run*")) if path.is_dir() else path


def read(path):
    """The numbers of the scans, and the one warning, if there is any."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        with Bag(path) as bag:
            numbers = [int(message.ranges[0]) for _, message in bag.messages("/scan")]
    assert len(caught) <= 1
    return numbers, "".join(str(warning.message) for warning in caught)


def field(name, value):
    return struct.pack("<I", len(name) + 1 + len(value)) + name.encode() + b"=" + value


def record(op, body=b"", length=None, **fields):
    header = b"".join(field(*pair) for pair in sorted({"op": bytes([op]), **fields}.items()))
    length = len(body) if length is None else length
    return struct.pack("<I", len(header)) + header + struct.pack("<I", length) + body


def ros1_bodies():
    file = scans("ros1", range(3))
    return [bytes(file.store.serialize_ros1(m, m.__msgtype__)) for _, m in file.records]


def ros1_records():
    about = field("type", b"sensor_msgs/LaserScan") + field("md5sum", b"*")
    about += field("message_definition", b"")
    connection = record(7, about, conn=bytes(4), topic=b"/scan")
    messages = [record(2, body, conn=bytes(4), time=bytes(8)) for body in ros1_bodies()]
    return connection, b"".join(messages)


def ros1_start(index=0):
    counts = {"conn_count": b"\1\0\0\0", "chunk_count": b"\1\0\0\0"}
    return b"#ROSBAG V2.0\n" + record(3, b" " * 64, index_pos=struct.pack("<Q", index), **counts)


@pytest.mark.parametrize("kind", ["ros1", "mcap"])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.93])
def test_a_bag_that_is_cut_gives_exactly_the_messages_that_are_whole(tmp_path, kind, share):
    path = scans(kind).write(tmp_path)
    data = data_file(path).read_bytes()
    data_file(path).write_bytes(kept := data[: int(share * len(data))])
    whole = [n for n in range(COUNT) if ranges(n).tobytes() + bytes(4) in kept]
    numbers, warning = read(path)
    assert numbers == whole != []
    assert re.search(rf"{len(whole)} messages are whole, and .*\d bytes are lost", warning)
    if kind == "mcap":
        assert f"and {COUNT - len(whole)} messages and" in warning
    else:
        lost = int(re.search(r"([\d,]+) bytes", warning)[1].replace(",", ""))
        assert lost == pytest.approx(len(data) - len(kept), abs=15_000)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_database_that_is_cut_loses_only_what_was_beyond_the_cut(tmp_path, share):
    path = scans("sqlite3").write(tmp_path)
    data = data_file(path).read_bytes()
    data_file(path).write_bytes(kept := data[: int(share * len(data)) // 4096 * 4096])
    # Its last beams are on a page of their own, and its first on one that several scans share.
    whole = [n for n in range(COUNT) if kept.count(ranges(n)[:10].tobytes()) >= BEAMS // 10 - 2]
    numbers, warning = read(path)
    assert numbers == whole != []
    assert f"{COUNT - len(whole)} messages and {len(data) - len(kept):,} bytes are lost" in warning


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("filler", [b"\0", b"\xff"])
def test_a_hole_costs_only_the_messages_in_it(tmp_path, kind, filler):
    path = scans(kind).write(tmp_path)
    data = bytearray(data_file(path).read_bytes())
    data[100 * 4096 : 108 * 4096] = filler * 8 * 4096
    data_file(path).write_bytes(data)
    numbers, warning = read(path)
    kept = [n for n in numbers if 0 < n < COUNT]
    assert kept == sorted(set(kept))
    assert COUNT - 9 <= len(numbers) < COUNT
    assert numbers[-1] == COUNT - 1
    assert f"{len(numbers)} messages are whole, and " in warning
    # The hole has taken a part of the ROS 1 bag's index, so only its bytes can be counted.
    lost = r"3\d,\d+ bytes" if kind == "ros1" else f"and {COUNT - len(numbers)} messages"
    assert re.search(lost, warning)


@pytest.mark.parametrize(
    ("kind", "compression"), [("ros1", "BZ2"), ("ros1", "LZ4"), ("mcap", "STORAGE")]
)
def test_compressed_chunks_are_read_without_the_index(tmp_path, kind, compression):
    file = data_file(scans(kind).write(tmp_path, compression))
    file.write_bytes(file.read_bytes()[:-30])
    numbers, warning = read(file)
    assert numbers == list(range(COUNT))
    assert "without its index: 200 messages are whole" in warning


def test_a_damaged_chunk_behind_a_sound_index_costs_only_itself(tmp_path):
    path = scans("ros1").write(tmp_path, "BZ2")
    data = bytearray(path.read_bytes())
    data[[match.start() for match in re.finditer(b"BZh9", data)][10] + 40] ^= 255
    path.write_bytes(data)
    numbers, warning = read(path)
    assert numbers == [*range(30), *range(33, COUNT)]
    assert "197 messages are whole, and 3 messages and" in warning


@pytest.mark.parametrize("compression", ["none", "bz2"])
def test_the_chunk_that_a_ros1_recorder_never_closed_is_read(tmp_path, compression):
    inside = b"".join(ros1_records())
    body = bz2.compress(inside) if compression == "bz2" else inside
    chunk = record(5, body, length=0, compression=compression.encode(), size=bytes(4))
    (tmp_path / "run.bag.active").write_bytes(ros1_start() + chunk)
    numbers, warning = read(tmp_path / "run.bag.active")
    assert numbers == [0, 1, 2]
    assert "3 messages are whole, and none that it holds is lost" in warning


def test_a_ros1_bag_with_the_older_index_is_read(tmp_path):
    connection, messages = ros1_records()
    size, three = struct.pack("<I", len(connection + messages)), b"\3\0\0\0"
    chunk = record(5, connection + messages, compression=b"none", size=size)
    chunk += record(4, bytes(36), ver=b"\1\0\0\0", topic=b"/scan", count=three)
    at = len(ros1_start())
    times = {"start_time": bytes(8), "end_time": bytes(8), "chunk_pos": struct.pack("<Q", at)}
    info = record(6, bytes(4) + three, ver=b"\1\0\0\0", count=b"\1\0\0\0", **times)
    (tmp_path / "old.bag").write_bytes(ros1_start(at + len(chunk)) + chunk + connection + info)
    assert read(tmp_path / "old.bag")[0] == [0, 1, 2]


def test_a_ros1_bag_of_version_1_2_is_read(tmp_path):
    about = {"topic": b"/scan", "md5": b"*", "type": b"sensor_msgs/LaserScan"}
    messages = [record(2, body, sec=bytes(4), nsec=bytes(4), **about) for body in ros1_bodies()]
    content = b"#ROSRECORD V1.2\n" + record(1, **about, **{"def": b""}) + b"".join(messages)
    (tmp_path / "old.bag").write_bytes(content)
    assert read(tmp_path / "old.bag")[0] == [0, 1, 2]


@pytest.mark.parametrize("kind", ["sqlite3", "mcap"])
@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
@pytest.mark.parametrize("metadata", [None, b"", bytes(500), b"rosbag2_bagfile_information:\n  ve"])
def test_a_folder_needs_no_sound_metadata(tmp_path, kind, compression, metadata):
    path = scans(kind, range(3)).write(tmp_path, compression)
    (path / "metadata.yaml").unlink()
    if metadata is not None:
        (path / "metadata.yaml").write_bytes(metadata)
    numbers, warning = read(path)
    assert numbers == [0, 1, 2]
    assert ("metadata.yaml is damaged" in warning) == (metadata is not None)


def test_the_parts_of_a_killed_recorder_are_read_in_order_and_once(tmp_path):
    (folder := tmp_path / "split").mkdir()
    for number in (2, 9, 10):
        data = data_file(scans("mcap", [number]).write(tmp_path)).read_bytes()
        (folder / f"run_{number}.mcap.zstd").write_bytes(zstandard.compress(data))
        shutil.rmtree(tmp_path / "run")
    (folder / "run_10.mcap").write_bytes(data)
    (folder / "run_10.mcap.zstd").write_bytes(zstandard.compress(data)[:20])
    (folder / "run_11.mcap").touch()
    numbers, warning = read(folder)
    assert numbers == [2, 9, 10]
    assert "'run_11.mcap' is empty or damaged" in warning


def test_a_message_that_does_not_decode_costs_only_itself(tmp_path):
    path = scans("ros1", range(3)).write(tmp_path)
    start = struct.pack("<I", BEAMS) + ranges(1)[:1].tobytes()
    path.write_bytes(path.read_bytes().replace(start, b"\xff" * 8))
    numbers, warning = read(path)
    assert numbers == [0, 2]
    assert "/scan cannot be decoded: 2 messages are whole, and 1 messages are lost" in warning


@pytest.mark.parametrize("kind", KINDS)
def test_a_bag_with_no_whole_message_is_refused_in_one_line(tmp_path, kind):
    file = data_file(scans(kind, [0]).write(tmp_path))
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(FileError, match=r"truncated or damaged, and holds no whole message$"):
        read(file)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_bag_with_no_messages_is_not_called_damaged(tmp_path, kind):
    assert read(BagFile(kind).write(tmp_path)) == ([], "")


def test_a_chunk_that_unpacks_beyond_the_limit_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "MAX_UNPACKED_BYTES", 1 << 16)
    bomb = record(5, bz2.compress(bytes(1 << 20)) * 4096, compression=b"bz2", size=b"\xff" * 4)
    (tmp_path / "bomb.bag").write_bytes(ros1_start() + bomb + b"".join(ros1_records()))
    numbers, warning = read(tmp_path / "bomb.bag")
    assert numbers == [0, 1, 2]
    assert "65,536 bytes are lost" in warning


@pytest.mark.parametrize(
    "name", ["neato_wall_follower/wall_follower_demo_0.db3", "neato_wall_follower_ros1.bag"]
)
def test_a_search_finds_in_a_real_bag_what_its_index_does(tmp_path, data, name):
    def everything(path):
        with Bag(path) as bag:
            return bag.contents(), [m.ranges.tobytes() for _, m in bag.messages("/scan")]

    content = bytearray((data / "bags" / name).read_bytes())
    if name.endswith(".bag"):
        del content[-10:]
    else:
        content[100:4096] = bytes(3996)
    (tmp_path / "copy").write_bytes(content)
    with pytest.warns(UserWarning, match="without its index"):
        assert everything(tmp_path / "copy") == everything(data / "bags" / name)
