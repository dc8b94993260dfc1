"""Sonars' messages and files, packed field by field as their makers describe them.

Each covers 2 to 10 m or 0 to 10 m, with its first beam 0.3 rad to the left.
"""

import struct
import zlib

import numpy as np

from support.bag_files import BagFile
from wayfield.formats.messages.sonar import INPUTS
from wayfield.formats.recordings.driver_types import add_driver_types


def echo(beam=slice(None), beams=16):
    """100 bins of water with an echo from bin 59 on."""
    image = np.full((100, beams), 10, np.uint8)
    image[59:61, beam] = 250
    return image


def driver_bag(kind="sqlite3"):
    bag = BagFile(kind)
    for known in INPUTS.values():
        add_driver_types(bag.store, known.type_name)
    return bag


def projected_image(bag, image, frame="sonar", dtype=0, ranges=None, directions=None):
    """With z ahead and x up, y points to the right. By default the first 2 m are left out."""
    if ranges is None:
        image, ranges = image[20:], np.arange(2.05, 10, 0.1)
    if directions is None:
        directions = [(0, -np.sin(b), np.cos(b)) for b in np.linspace(0.3, -0.3, image.shape[1])]
    heights = np.full(image.shape[1], 0.1, np.float32)
    data = np.frombuffer(image.tobytes(), np.uint8)
    big = image.dtype.byteorder == ">"
    return bag.new(
        "marine_acoustic_msgs/ProjectedSonarImage",
        bag.header(frame, 1),
        bag.new("marine_acoustic_msgs/PingInfo", 1.2e6, 1500, heights, np.float32([])),
        [bag.new("geometry_msgs/Vector3", *direction) for direction in directions],
        np.float32(ranges),
        bag.new("marine_acoustic_msgs/SonarImageData", big, dtype, image.shape[1], data),
    )


def starboard_bearings(image):
    return np.rint(np.degrees(np.linspace(-0.3, 0.3, image.shape[1])) * 100).astype("<i2")


def oculus_rows(image, gains):
    return b"".join(struct.pack("<I", 999) * gains + row.tobytes() for row in image)


def oculus_ping(image, version=0, gains=False, bin_size=0.1):
    rows, two = oculus_rows(image, gains), version == 2
    fire = struct.pack("<5B4d", 1, 0, 0, 127, 9 + 4 * gains, 10, 50, 1500, 0) + bytes(36 * two)
    result = struct.pack("<2I3d", 7, 0, 1.2e6, 12, 1) + bytes(24 * two) + struct.pack("<d", 1500)
    result += struct.pack("<d" if two else "<I", 5)
    result += struct.pack("<Bd2H", image.itemsize - 1, bin_size, *image.shape) + bytes(16 * two)
    result += struct.pack("<3I", 512, len(rows), 512 + len(rows))
    header = struct.pack("<5HIH", 0x4F53, 1, 0, 0x23, version, 496 + len(rows), 0)
    return (header + fire + result + starboard_bearings(image).tobytes()).ljust(512, b"\0") + rows


def oculus_message(bag, image, frame="sonar", whole=True):
    data = oculus_ping(image, gains=True) if whole else oculus_rows(image, gains=True)
    return bag.new(
        "oculus_interfaces/Ping",
        bag.header(frame, 1),
        *(7, 0, 10.0, 50.0, 1.2e6, 1500.0, 0.1, 12.0, 1.0, 1, True),
        *(*image.shape, 4 + image[0].nbytes, image.itemsize),
        starboard_bearings(image),
        np.frombuffer(data, np.uint8),
    )


def sonar_echo(bag, image, frame="sonar", angle=0.3):
    fields = (angle, 0, len(image), 740, 1500, 10, image[:, 0].copy())
    return bag.new("ping360_sonar_msgs/SonarEcho", bag.header(frame, 1), *fields)


DRIVER_MESSAGES = {
    "ProjectedSonarImage": projected_image,
    "OculusPing": oculus_message,
    "SonarEcho": sonar_echo,
}


def point_cloud(bag, points, kind="<f4", rows=1, frame="sonar"):
    """With z first, a byte between the fields, and three bytes after each row."""
    size = np.dtype(kind).itemsize
    offsets = {"z": 0, "x": size + 1, "y": 2 * size + 2}
    layout = {"names": list(offsets), "formats": [kind] * 3, "offsets": list(offsets.values())}
    records = np.zeros(len(points), layout)
    records["x"], records["y"], records["z"] = np.transpose(points)
    data = b"".join(row.tobytes() + b"pad" for row in records.reshape(rows, -1))
    fields = [
        bag.new("sensor_msgs/PointField", name, offset, 7 + (size == 8), 1)
        for name, offset in offsets.items()
    ]
    return bag.new(
        "sensor_msgs/PointCloud2",
        *(bag.header(frame, 1), rows, len(points) // rows, fields, kind[0] == ">"),
        *(records.itemsize, len(data) // rows, np.frombuffer(data, np.uint8), False),
    )


def viewpoint_log(pings, compressed=False):
    def item(kind, payload, packed=False):
        stored = struct.pack(">I", len(payload)) + zlib.compress(payload) if packed else payload
        fields = (0xAABBCCDD, 40, kind, 0, 1.5, packed, len(payload), len(stored))
        return struct.pack("@IIHHdHII0d", *fields) + stored

    header = struct.pack("@II16sHHqd", 0x11223344, 48, b"Oculus", 1, 0, 0, 1.0)
    return header + b"".join(item(10, ping, compressed) + item(1010, bytes(16)) for ping in pings)


def aris_file(images, mode=1, lens=0):
    """Samples of 100 µs at 1,500 m/s, after a delay of 4 ms."""
    frames = []
    for image in images:
        header = bytearray(1024)
        fields = {
            12: 0x05464444,
            436: mode,
            452: 100,
            468: len(image),
            476: 4000,
            480: lens,
            516: 1,
        }
        for offset, value in fields.items():
            struct.pack_into("<I", header, offset, value)
        struct.pack_into("<f", header, 464, 1500)
        frames.append(bytes(header) + image.tobytes())
    return b"DDF\5".ljust(1024, b"\0") + b"".join(frames)


def ping360_table(image, angles):
    lines = [
        ";".join(map(str, [angle, *beam])) for angle, beam in zip(angles, image.T, strict=True)
    ]
    return "\n".join(["Angle (gradian);Intensity (0-255)", *lines, ""])
