"""A robot with the shipped depth camera and settings, in scenes of boxes."""

from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.navigation.objects import shipped_settings
from support.depth import Notes
from wayfield.geometry import Pose2D
from wayfield.semantic import View
from wayfield.semantic.fuser import Fuser
from wayfield.sim.depth_camera import DepthCamera
from wayfield.sim.room import Box, Room

shipped = cache(shipped_settings)
WALL = Box((4, -9, 0), (4.2, 9, 3))
ORIGIN = Pose2D()


def pit(depth, left=1.5, right=3.0):
    return Box((left, -0.6, -depth), (right, 0.6, 0))


class Scene:
    """`camera` changes the true camera, `believed` what the fuser is told of it."""

    def __init__(self, camera=None, believed=None, **mapping):
        settings, self.notes = shipped(), Notes()
        self.fuser = Fuser(replace(settings.fuser, **{"global_size": 12} | mapping), self.notes)
        self._camera = replace(settings.camera, **camera or {})
        self._believed = DepthCamera(Room(()), replace(self._camera, **believed or {}))

    def look(self, *boxes, wells=(), robot=ORIGIN, views=2, change=lambda d: d, yaw_error=0):
        camera = DepthCamera(Room(boxes, wells), self._camera, self.fuser.revision)
        for _ in range(views):
            (depth, labels), now = camera.capture(robot), float(self.fuser.revision)
            odometry = robot @ Pose2D(yaw=yaw_error)
            view = View(change(depth), camera.camera, self._believed.pose(odometry), odometry, now)
            self.fuser.add_view(view, now)
            self.fuser.add_labels(now, labels, now)
        return self

    @property
    def map(self):
        return self.fuser.map

    def values(self, left, bottom, right, top):
        """The set of values in the cells whose centres lie in a rectangle."""
        grid = self.map.grid()
        x, y = grid.centres(np.indices(grid.cells.shape)[::-1].transpose(1, 2, 0)).transpose(
            2, 0, 1
        )
        return set(grid.cells[(left < x) & (x < right) & (bottom < y) & (y < top)].tolist())

    def ahead(self):
        """The range of the scan's middle beam."""
        ranges = self.map.scan().ranges
        return float(ranges[len(ranges) // 2])
