import math

import numpy as np
import pytest

from wayfield.geometry import Transform
from wayfield.semantic import BODY_TO_OPTICAL
from wayfield.semantic.mounting import CameraSettings, Mounting

BASE = Transform.from_euler(1, 2, yaw=math.pi / 2)
BODY = BASE @ Transform((0, 0, 0.88))
FRAMES = {"base_link": BASE, "body": BODY, "optical": BODY @ BODY_TO_OPTICAL}
OPTICAL_MOUNT = (0, 0, 0.88, -math.pi / 2, 0, -math.pi / 2)


@pytest.mark.parametrize(
    ("frame", "base", "mount", "has_tf", "axes", "assumed"),
    [
        ("optical", "base_link", (), True, "auto", False),
        ("body", "base_link", (), True, "body", False),
        ("other", "base_link", (0, 0, 0.88, 0, 0, 0), True, "auto", False),
        ("other", "base_link", OPTICAL_MOUNT, False, "optical", False),
        ("optical", "optical", (), False, "auto", False),
        ("other", "base_link", (), False, "auto", True),
        ("base_link", "base_link", (), True, "auto", True),
    ],
)
def test_every_way_of_placing_the_camera_gives_the_same_view(
    frame, base, mount, has_tf, axes, assumed
):
    mounting = Mounting(
        CameraSettings(camera_axes=axes), lambda f, _: FRAMES[f], base, mount, lambda _: has_tf
    )
    view = mounting.view(np.ones((480, 640)), None, frame, 0)
    # Half a metre right, 0.25 m down and 2 m ahead, for a robot that faces +y.
    assert view.pose.apply((0.5, 0.25, 2)) == pytest.approx((1.5, 4, 0.63))
    assert view.standpoint == pytest.approx((1, 2, math.pi / 2))
    assert view.camera.fx == pytest.approx(320 / math.tan(math.radians(39.5)))
    assert ("set sensor_mount" in " ".join(mounting.assumptions(view.camera, frame))) == assumed
