"""A saved map, made ready to match scans against, to check them on, and to search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.localization import _beams
from wayfield.localization.views import View, sampled
from wayfield.localization.walls import Walls, grown
from wayfield.scans.mounted import MountedScan
from wayfield.slam.matching import Match, SurfelMap
from wayfield.slam.search import Search
from wayfield.slam.surfels import Surfels, merged

# The flags of a cell, as in `_beams.pyx`.
_WALL, _UNMAPPED, _NEAR_FACE = 1, 2, 4
# Metres: a beam that ends this near a wall's face hits it, and one this far behind has passed it.
_NEAR, _SLACK = 0.1, 0.35
# Metres to each side of a beam that a wall must cover to stop it.
_WIDTH = 0.06
# How far a lidar's returns may lie inside a wall, from its face (0) to its middle (1).
_DEPTHS = (0.0, 0.35, 0.7, 1.0)
# Against a beam that passes through a wall: one that misses every wall, and one that passes through
# a wall and ends on another, as it does through glass.
_MISSED, _GLAZED = 0.3, 0.25
# The points of a glance, and the fewest surfels that make a map.
_GLANCE, _FEWEST = 40, 10


class Fit(NamedTuple):
    """How a scan agrees with the map at the pose of `match`. The numbers are shares of the scan."""

    match: Match
    through_walls: float
    unmapped: float

    @property
    def pose(self) -> Pose2D:
        return self.match.pose

    @property
    def on_walls(self) -> float:
        return self.match.fit

    @property
    def cost(self) -> float:
        """0 is perfect. A beam that ends early counts little, since the map lacks people."""
        return self.through_walls + _MISSED * (1 - self.match.fit)


class WallMap:
    """Raises `InputError` for a map with no walls."""

    def __init__(self, grid: Grid) -> None:
        walls = Walls.of(grid)
        self.resolution = size = grid.resolution
        faces, middles = walls.surfels()
        if len(faces) < _FEWEST:
            raise InputError("the map has no walls to localise on: no free cell is beside one")
        self._faces, self._inwards = faces, faces[:, 2:] * -middles[:, None]
        self._in_grid = walls.grid.origin.inverse()
        self._flags = np.where(walls.solid, _WALL, np.where(walls.free, 0, _UNMAPPED)).astype("u1")
        self._flags[grown(walls.faces(), max(round(_NEAR / size), 1))] |= _NEAR_FACE
        self._scales = 1 / size, max(_SLACK / size, 3.0), max(_WIDTH / size, 1.0)
        self._surfaces = [SurfelMap([self._at_depth(depth)]) for depth in _DEPTHS]
        self._merits = np.zeros(len(_DEPTHS))
        self.surface = self._surfaces[1]

    @cached_property
    def search(self) -> Search:
        return Search(merged([self._at_depth(0.5)], 0.1)[0][:, :2], resolution=0.2)

    def glance(self, scan: MountedScan, guess: Pose2D) -> Match:
        """The quickest match, from a close guess: a few of the scan's points, with no normals."""
        points = sampled(scan.points(), _GLANCE)
        surfels = np.zeros((len(points), 4))
        surfels[:, :2] = points
        return self.surface.match(surfels, guess, wide=0.05)

    def fit(self, view: View, guess: Pose2D, wide: float = 0.15) -> Fit:
        """Match a scan from `guess`, and follow its beams from where that leaves it."""
        sample = view.sample
        match = self.surface.match(sample, guess, wide=wide)
        x, y, yaw = self._in_grid @ match.pose
        scale, count = self._scales[0], max(len(sample), 1)
        through, glazed, unmapped = _beams.classify(
            self._flags, sample, *view.lidar, x * scale, y * scale, yaw, *self._scales
        )
        return Fit(match, (through + _GLAZED * glazed) / count, unmapped / count)

    def calibrate(self, surfels: Surfels, pose: Pose2D) -> bool:
        """Learn from a scan with a known pose how deep in the drawn walls the real ones lie.

        A floor plan's walls begin at their faces. SLAM draws a band of cells round the real wall.
        Returns whether `surface` has changed.
        """
        matches = [surface.match(surfels, pose, wide=0.06) for surface in self._surfaces]
        held = np.array([match.hessian[0, 0] + match.hessian[1, 1] for match in matches])
        self._merits = 0.95 * self._merits + held / max(len(surfels), 1)
        before, self.surface = self.surface, self._surfaces[int(self._merits.argmax())]
        return self.surface is not before

    def _at_depth(self, depth: float) -> Surfels:
        return np.column_stack((self._faces[:, :2] + depth * self._inwards, self._faces[:, 2:]))
