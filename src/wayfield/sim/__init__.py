"""Worlds, a robot, and simulated sensors and devices."""

from wayfield.sim.building import generate_building
from wayfield.sim.lidar import Lidar, LidarSettings
from wayfield.sim.robot import Robot
from wayfield.sim.rplidar import SimulatedRplidar
from wayfield.sim.world import World

__all__ = ["Lidar", "LidarSettings", "Robot", "SimulatedRplidar", "World", "generate_building"]
