"""Plans a path to the goal on the costmap, and keeps it good."""

from wayfield.ros.nodes.global_planner.node import GlobalPlanner

NODE = GlobalPlanner
