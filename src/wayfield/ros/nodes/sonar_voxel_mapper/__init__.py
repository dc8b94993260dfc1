"""Builds a 3D voxel map from an imaging sonar, in memory or on disk."""

from wayfield.ros.nodes.sonar_voxel_mapper.node import SonarVoxelMapper

NODE = SonarVoxelMapper
