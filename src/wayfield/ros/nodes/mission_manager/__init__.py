"""Sends the robot to one frontier after another, and then home."""

from wayfield.ros.nodes.mission_manager.node import MissionManager

NODE = MissionManager
