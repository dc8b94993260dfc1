"""The `turtlebot` robot in a small world."""

import math

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.sim import Robot, World
from wayfield.sim.profiles import NO_DRIFT, profile
from wayfield.sim.simulation import Simulation


def simulated(grid, start, changes=(), *, name="turtlebot", drift=False, radius=0.2, seed=0):
    """`changes` are settings by their dotted names."""
    settings = profile(name, {} if drift else NO_DRIFT, dict(changes))
    return Simulation(Robot(World(grid), Pose2D(*start), radius), settings, seed)


def steering(robot, places):
    """The commands that take a robot from place to place, by its true pose."""
    for x, y in places:
        for _ in range(3000):
            if (to := robot.pose.inverse() @ Pose2D(x, y)).distance_to(Pose2D()) <= 0.2:
                break
            bearing = math.atan2(to.y, to.x)
            yield 0.5 * (abs(bearing) < 0.3), float(np.clip(1.5 * bearing, -1, 1))
        else:
            raise AssertionError("the robot is stuck")
