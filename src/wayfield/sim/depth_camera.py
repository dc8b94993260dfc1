"""A noisy depth camera with a perfect segmenter."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, Transform
from wayfield.semantic import BODY_TO_OPTICAL, Camera
from wayfield.semantic.camera import DEFAULT_HORIZONTAL_FOV
from wayfield.settings import Settings, setting
from wayfield.sim.room import Box, Room

SPIN_VIEWS = 12
# Metres. Beyond this a pixel is 0, as on a real camera.
_RANGE = 10.0


@dataclass(frozen=True, kw_only=True)
class DepthCameraSettings(Settings):
    """A camera at the robot's centre, looking ahead."""

    width: int = setting(640, "The image's width in pixels", at_least=2, at_most=4096)
    height: int = setting(480, "The image's height in pixels", at_least=2, at_most=4096)
    horizontal_fov: float = setting(
        DEFAULT_HORIZONTAL_FOV, "The horizontal field of view", unit="rad", at_least=0.01, at_most=3
    )
    camera_height: float = setting(
        0.88, "The camera's height above the floor", unit="m", above=0, at_most=100
    )
    pitch: float = setting(
        0.0, "How far the camera is tilted down", unit="rad", at_least=-1.6, at_most=1.6
    )
    noise: float = setting(
        0.001,
        "Standard deviation of a depth of 1 m; it grows with the square",
        unit="m",
        at_least=0,
        at_most=1,
    )


class DepthCamera:
    """The same seed gives the same noise."""

    def __init__(
        self, room: Room, settings: DepthCameraSettings | None = None, seed: int = 0
    ) -> None:
        self.room = room
        self._settings = settings = settings or DepthCameraSettings()
        self._random = np.random.default_rng(seed)
        width, height = settings.width, settings.height
        self.camera = Camera.from_horizontal_fov(width, height, settings.horizontal_fov)
        # The optical frame in the robot's.
        body = Transform.from_euler(z=settings.camera_height, pitch=settings.pitch)
        self.mount = body @ BODY_TO_OPTICAL

    def pose(self, robot: Pose2D) -> Transform:
        return Transform.from_planar(robot) @ self.mount

    def capture(self, robot: Pose2D) -> tuple[NDArray[np.uint16], NDArray[np.uint8]]:
        """Depth in millimetres, and labels."""
        pose, shape = self.pose(robot), (self.camera.height, self.camera.width)
        to_world = pose.rotation_matrix() @ self.camera.rays()
        rows, columns = np.indices(shape, np.float32, sparse=True)
        rays = np.array([a * columns + (b * rows + c) for a, b, c in to_world.astype(np.float32)])
        rays[rays == 0] = 1e-20
        slowness, eye = 1 / rays, np.array(pose.translation)

        depth = np.where(rays[2] < 0, -np.float32(eye[2]) * slowness[2], np.float32(math.inf))
        labels = np.zeros(shape, dtype=np.uint8)
        to_image = np.linalg.inv(to_world)
        for well in self.room.wells:
            patch = _patch(well, eye, to_image)
            enters, leaves = _crossing(well, eye, slowness[(slice(None), *patch)])
            falls = (enters <= depth[patch]) & (depth[patch] < leaves)
            depth[patch][falls] = leaves[falls]
        for box in self.room.boxes:
            patch = _patch(box, eye, to_image)
            enters, leaves = _crossing(box, eye, slowness[(slice(None), *patch)])
            hit = (enters > 0) & (enters <= leaves) & (enters < depth[patch])
            depth[patch][hit], labels[patch][hit] = enters[hit], box.label

        depth[depth > _RANGE] = 0
        depth += self._settings.noise * depth**2 * self._random.standard_normal(shape, np.float32)
        return (1000 * depth).round().clip(0, 65535).astype(np.uint16), labels


def _crossing(
    box: Box, eye: NDArray[np.float64], slowness: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The slab method: a ray is inside the box while it is between all three pairs of faces."""
    first, second = (
        (corner - eye).astype(np.float32)[:, None, None] * slowness
        for corner in (box.low, box.high)
    )
    return np.minimum(first, second).max(axis=0), np.maximum(first, second).min(axis=0)


def _patch(
    box: Box, eye: NDArray[np.float64], to_image: NDArray[np.floating]
) -> tuple[slice, slice]:
    """The rows and columns outside which the box cannot appear."""
    corners = np.array(list(itertools.product(*zip(box.low, box.high, strict=True))))
    columns, rows, depths = to_image @ (corners - eye).T
    if depths.max() <= 0:
        return slice(0), slice(0)
    if depths.min() < 1e-3:
        return slice(None), slice(None)
    down, across = (
        slice(max(0, math.floor(at.min())), max(0, math.ceil(at.max()) + 1))
        for at in (rows / depths, columns / depths)
    )
    return down, across


def spin(start: Pose2D, views: int = SPIN_VIEWS) -> list[Pose2D]:
    """A full turn on the spot, in equal steps to the left."""
    return [start @ Pose2D(yaw=math.tau * view / views) for view in range(views)]
