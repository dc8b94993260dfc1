"""Builds an occupancy grid from laser scans, with known poses or by SLAM."""

from wayfield.ros.nodes.bayesian_mapper.node import BayesianMapper

NODE = BayesianMapper
