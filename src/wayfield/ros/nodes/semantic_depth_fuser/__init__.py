"""Fuses depth images and their labels into a top-down map of obstacles, floor and objects."""

from wayfield.ros.nodes.semantic_depth_fuser.node import SemanticDepthFuser

NODE = SemanticDepthFuser
