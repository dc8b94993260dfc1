"""Reorders, walls in, inflates and places a grid: from a camera's grid or a map to a costmap."""

from wayfield.ros.nodes.occupancy_grid_transform.node import OccupancyGridTransform

NODE = OccupancyGridTransform
