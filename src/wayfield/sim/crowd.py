"""People who go about a building by themselves."""

import math
import random

import numpy as np

from wayfield.costmap import InflationSettings, inflate
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Polyline
from wayfield.planning import Planner, PlanningError
from wayfield.sim.obstacles import PERSON_RADIUS, Person, Waypoint
from wayfield.sim.world import World

# Metres: the farthest goal of one walk, and how far from the robot a person starts.
_LONGEST_WALK, _PERSONAL_SPACE = 12.0, 1.5
# Seconds: a pause after a walk, a stay in a doorway, and the wait before turning back.
_PAUSE, _IN_A_DOORWAY, _PATIENCE = (0.0, 5.0), (3.0, 15.0), 3.0
# The narrowest place of a walk is a doorway if it is under twice this many metres wide.
_DOORWAY, _DOORWAY_CHANCE = 0.7, 0.3


class Crowd:
    """Chooses where people walk. The same seed gives the same walks."""

    def __init__(self, world: World, robot: Pose2D, seed: int) -> None:
        self._world, self._robot, self._dice = world, robot, random.Random(seed)
        self._floor = world.reachable_floor(robot, PERSON_RADIUS)
        self._costmap = inflate(world.grid, InflationSettings.for_robot(PERSON_RADIUS))
        self._planner = Planner()

    def add(self, count: int) -> None:
        """Put people into the world, on the floor that the robot starts on."""
        spots = self._floor[np.hypot(*(self._floor - self._robot[:2]).T) > _PERSONAL_SPACE]
        if not len(spots):
            raise InputError("the world has no room for people")
        for _ in range(count):
            x, y = spots[self._dice.randrange(len(spots))].tolist()
            self._world.people.append(_Wanderer(x, y, self))

    def walk_from(self, x: float, y: float) -> list[Waypoint]:
        """A walk to somewhere near, or a short pause where none is found."""
        dice = self._dice
        for _ in range(200):
            goal = self._floor[dice.randrange(len(self._floor))].tolist()
            if math.dist(goal, (x, y)) < _LONGEST_WALK:
                break
        try:
            points = self._planner.plan(self._costmap, (x, y), goal).points
        except PlanningError:
            return [Waypoint(x, y, 1.0)]
        pause = dice.uniform(*_PAUSE)
        if dice.random() < _DOORWAY_CHANCE:
            points = Polyline(points).subdivided(0.1)
            room = [self._world.wall_clearance(x, y, _DOORWAY) for x, y in points.tolist()]
            if min(room) < _DOORWAY:
                points, pause = points[: np.argmin(room) + 1], dice.uniform(*_IN_A_DOORWAY)
        *corners, end = points.tolist()
        return [*(Waypoint(*corner) for corner in corners), Waypoint(end[0], end[1], pause)]


class _Wanderer(Person):
    """Takes one walk after another, and sets out for somewhere else when the way stays blocked."""

    def __init__(self, x: float, y: float, crowd: Crowd) -> None:
        super().__init__(x, y, crowd.walk_from(x, y))
        self._crowd, self._waited = crowd, 0.0

    def step_to(self, x: float, y: float) -> None:
        super().step_to(x, y)
        self._waited = 0.0
        self.route = self.route or self._crowd.walk_from(x, y)

    def halt(self, duration: float) -> None:
        self._waited += duration
        if self._waited > _PATIENCE:
            self.route, self._waited = self._crowd.walk_from(self.x, self.y), _PATIENCE - 1.0
