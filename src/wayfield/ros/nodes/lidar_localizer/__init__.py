"""Finds the robot on a saved map, follows it there, and says when it is lost."""

from wayfield.ros.nodes.lidar_localizer.node import LidarLocalizer

NODE = LidarLocalizer
