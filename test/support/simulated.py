"""The `turtlebot` robot in a small world."""

from wayfield.geometry import Pose2D
from wayfield.sim import Robot, World
from wayfield.sim.profiles import NO_DRIFT, profile
from wayfield.sim.simulation import Simulation


def simulated(grid, start, changes=(), *, name="turtlebot", drift=False, radius=0.2, seed=0):
    """`changes` are settings by their dotted names."""
    settings = profile(name, {} if drift else NO_DRIFT, dict(changes))
    return Simulation(Robot(World(grid), Pose2D(*start), radius), settings, seed)
