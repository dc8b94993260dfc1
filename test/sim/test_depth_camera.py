import math

import numpy as np
import pytest

from support.depth import plain_points
from wayfield.geometry import Pose2D
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings, spin
from wayfield.sim.room import Box, Room, furnished_room


def test_depth_is_along_the_axis_and_a_level_camera_first_sees_the_floor_at_1_4_metres():
    room = Room((Box((3, -9, 0), (4, 9, 9)), Box((2, 0, 0), (2.5, 0.5, 1), label=4)))
    depth, labels = DepthCamera(room, DepthCameraSettings(noise=0)).capture(Pose2D())
    assert set(depth[0]) == {3000}
    assert (depth[240, 300], labels[240, 300], labels[240, 340]) == (2000, 4, 0)
    assert depth[-1] == pytest.approx(880 * 320 / math.tan(math.radians(39.5)) / 239.5, abs=1)


@pytest.mark.parametrize("pitch", [0, 0.5])
def test_every_pixel_lies_on_the_first_surface_that_its_ray_meets(pitch):
    room = furnished_room(3)
    camera = DepthCamera(room, DepthCameraSettings(width=40, height=30, noise=0, pitch=pitch))
    lows, highs = (np.array([getattr(box, end) for box in room.boxes]) for end in ("low", "high"))
    box_labels = np.array([box.label for box in room.boxes])

    def within(points, margin):
        return ((points[:, None] > lows - margin) & (points[:, None] < highs + margin)).all(axis=2)

    for robot in spin(Pose2D(0.3, 0.4, 0.1), 5):
        depth, labels = camera.capture(robot)
        points, valid = plain_points(depth / 1000, camera.camera, camera.pose(robot), 0.01, 10)
        on_own_box = (within(points, 0.002) & (box_labels == labels[valid, None])).any(axis=1)
        assert (on_own_box | (np.abs(points[:, 2]) < 0.002)).all()
        eye = np.array(camera.pose(robot).translation)
        for share in np.linspace(0.1, 0.99, 20):
            assert not within(eye + share * (points - eye), -0.002).any()


def test_the_floor_plan_is_solid_under_every_box_and_open_elsewhere():
    room = furnished_room()
    points = np.random.default_rng(0).uniform(-2.7, 2.7, (2000, 2))
    solid, distance = room.floor_plan().values_at(points) == 100, room.distance(points)
    assert solid[distance == 0].all()
    assert not solid[distance > 0.04].any()
