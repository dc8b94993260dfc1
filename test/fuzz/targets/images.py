"""An image message, decoded and then fused both as depth and as labels."""

import struct
from types import SimpleNamespace

from wayfield.formats.messages.images import decode_image
from wayfield.geometry import Pose2D, Transform
from wayfield.semantic import BODY_TO_OPTICAL, Camera, SemanticMap, SemanticSettings, View

FIELDS = struct.Struct("<IIIB8s")
SETTINGS = SemanticSettings(
    class_names=("a", "b"),
    global_size=4,
    local_size=2,
    resolution=0.25,
    traversability=True,
    unseen_range=1,
)
POSE = Transform((0, 0, 0.5)) @ BODY_TO_OPTICAL


def seeds(folder):
    return [
        FIELDS.pack(2, 3, 6, 0, b"16UC1") + struct.pack("<6H", 1, 2, 900, 1500, 0, 65535),
        FIELDS.pack(2, 2, 11, 1, b"32FC1") + (struct.pack(">2f", 1.5, 0.7) + b"pad") * 2,
        FIELDS.pack(1, 2, 8, 0, b"32SC1") + struct.pack("<2i", 1200, -1),
        FIELDS.pack(1, 1, 8, 0, b"64FC1") + struct.pack("<d", 1.0),
    ]


def consume(data, folder):
    height, width, step, order, name = FIELDS.unpack(data[: FIELDS.size].ljust(FIELDS.size, b"\0"))
    pixels = decode_image(
        SimpleNamespace(
            height=height,
            width=width,
            step=step,
            is_bigendian=order,
            encoding=name.rstrip(b"\0").decode(errors="replace"),
            data=data[FIELDS.size :],
        )
    )
    assert pixels.shape == (height, width)
    semantic_map = SemanticMap(SETTINGS)
    view = View(pixels, Camera.from_horizontal_fov(width, height), POSE, Pose2D())
    semantic_map.add_view(view)
    coarse = pixels[::2, ::2]
    labels = coarse.copy().view("u1") if pixels.dtype.kind == "f" else coarse
    semantic_map.add_labels(view, labels, None if pixels.dtype.kind == "i" else pixels)
    assert 0 <= semantic_map.channels.min() <= semantic_map.channels.max() <= 1
    semantic_map.add_view(view)
    assert not (semantic_map.scan().ranges <= 0).any()
    assert set(semantic_map.grid().cells.flat) <= {-1, 0, 100}
