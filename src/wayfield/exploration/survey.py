"""One costmap as a tour sees it: the floor, and how far each part is from the robot's way."""

from functools import cached_property

import numpy as np

from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.hidden_floor import HiddenFloor
from wayfield.exploration.masks import Mask, cells_at, index, with_room
from wayfield.exploration.roadmap import Metres, Nodes, Roadmap
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.region import Region
from wayfield.planning.trajectory import Trajectory

# Metres ahead of the robot at which its heading is taken.
_NOSE = 0.6
# Cells on each side of the robot.
_AMPLE = 2
# Up to this many metres of the trail may be off the floor merely because walls have shifted.
_CUT_OFF = 10.0


class Survey:
    """Distances are given for each node of `roadmap`."""

    def __init__(self, space: SearchSpace, trail: Trajectory) -> None:
        self.space, self.grid, self.trail = space, space.grid, trail.points
        self._trajectory, self.roomy = trail, with_room(space.costmap)
        self.roadmap = Roadmap(space.grid, Region(space.grid, space.start).mask())
        self.start = int(self.roadmap.nodes_at(space.start)[0])
        self.from_robot = self.roadmap.distances(self.start)

    @cached_property
    def hidden_floor(self) -> HiddenFloor:
        return HiddenFloor(self.roomy, self.roadmap.floor)

    @cached_property
    def driven(self) -> Nodes:
        cells = cells_at(self.grid, self.trail)
        on_floor = cells[self.roadmap.floor[index(cells)]]
        return np.union1d(self.roadmap.nodes_at(on_floor), [self.start])

    @property
    def is_trail_cut(self) -> bool:
        """Whether something has shut a way that the robot has driven."""
        floor = Grid(self.roadmap.floor.view(np.int8), self.grid.resolution, self.grid.origin)
        steps = np.hypot(*np.diff(self.trail, axis=0).T)
        return bool(steps[floor.values_at(self.trail[1:]) != 1].sum() > _CUT_OFF)

    @cached_property
    def from_trail(self) -> Metres:
        return self.roadmap.distances(self.driven)

    @cached_property
    def roomy_floor(self) -> Mask:
        return self.space.roomy_floor(self._trajectory)

    @cached_property
    def ample_floor(self) -> Mask:
        """The same, with so much to spare that a few lost returns cannot have opened the way."""
        return self.space.roomy_floor(self._trajectory, _AMPLE)

    @cached_property
    def from_room(self) -> Metres:
        """From the floor that the robot can reach without a squeeze."""
        return self.roadmap.distances(np.flatnonzero(self.roomy_floor[index(self.roadmap.cells)]))

    def backwardness(self) -> Metres:
        """From 0, where the way to a node starts straight ahead, to 1, where it starts behind."""
        near = np.flatnonzero(self.from_robot < 2 * _NOSE)
        nose = self.grid.to_cells((self.space.pose @ Pose2D(_NOSE, 0))[:2])
        ahead = self.roadmap.distances(
            near[np.hypot(*(self.roadmap.cells[near] - nose).T).argmin()]
        )
        return np.asarray(np.clip((ahead - self.from_robot + _NOSE) / (2 * _NOSE), 0, 1))
