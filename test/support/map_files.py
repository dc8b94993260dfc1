"""Map files put together by hand, byte by byte, with none of Wayfield's writers."""

import struct

import numpy as np
from PIL import Image

LONG_NAME = "mrpt::maps::COccupancyGridMap2D"

YAML = """\
image: map.pgm
resolution: 0.05
origin: [-1.5, 2.25, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
PIXELS = [[0, 205, 254], [254, 254, 0]]
PIXEL_CELLS = [[0, 0, 100], [100, -1, 0]]

GRIDDER_TEXT = """\
# a hall
width: 3
height: 2
resolution: 50
origin_x: -1.5
origin_y: 2.25
data: |
  0.0 0.1 0.51
  1.0 0.5 0.05
"""

CARMEN_LOG = """\
# message formats defined: PARAM ODOM FLASER
PARAM robot_frontlaser_offset 0.0 nohost 0
ODOM 0 0 0 0 0 0 1.0 host 1.0
FLASER 5 1.5 2.25 81.83 0.05 3.0 0.5 -1.25 0.25 0.5 -1.25 0.25 10.5 host 10.5
FLASER 5 1.25 2.0 2.5 0.75 3.5 0.75 -1.0 0.5 0.75 -1.0 0.5 11.5 host 11.5
"""


def frame(name, version, body, old=False):
    if old:
        return struct.pack("<I", len(name)) + name.encode() + struct.pack("<i", version) + body
    return bytes([0x80 | len(name)]) + name.encode() + bytes([version]) + body + b"\x88"


def mrpt_bytes(stored, version=6, name=LONG_NAME, old=False, size=None):
    """`stored` is the cells as the file has them, of 8 or 16 bits."""
    width, height = size or stored.shape[::-1]
    body = bytes([8 * stored.itemsize]) if version >= 2 else b""
    body += struct.pack("<2I5f", width, height, -1, -1 + width * 0.05, 2, 2 + height * 0.05, 0.05)
    body += stored.tobytes()
    if version >= 1:
        body += bytes(20 + 58) + struct.pack("<I2f?", 2, 0.5, 0.5, True)
        body += frame("mrpt::maps::TMapGenericParams", 0, b"\1\1\1") if version >= 6 else b"\0"
    body += bytes(8 * (version >= 4) + (version >= 5))
    return frame(name, version, body, old)


def legacy_bytes(probabilities, size=None):
    values = np.array(probabilities, dtype="<f4")
    return struct.pack("<IIfff", *(size or values.shape[::-1]), 50, -1.5, 2.25) + values.tobytes()


def write_map(folder, text=YAML, pixels=PIXELS, image="map.pgm"):
    """A map_server map in `folder`; returns its YAML file."""
    folder.mkdir(parents=True, exist_ok=True)
    picture = pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.uint8(pixels))
    picture.save(folder / image)
    (folder / "map.yaml").write_text(text.replace("map.pgm", image), encoding="utf-8")
    return folder / "map.yaml"


# One text, as different people and editors save it.
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "comments": lambda text: ("# año\n\n" + text.replace("\n", " # 1,5\n")).encode(),
    "a comment in a code page": lambda text: ("# Málaga\n" + text).encode("cp1252"),
    "quoted numbers": lambda text: text.replace("0.05", '"0.05"').encode(),
    "exponents": lambda text: text.replace("0.05", "5e-2").encode(),
    "typeset minus": lambda text: text.replace("-1.", "\u22121.").encode(),
    "no final line end": lambda text: text.rstrip().encode(),
}
