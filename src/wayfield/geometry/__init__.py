"""Poses in the plane, rigid transforms in space, and their history in time."""

from wayfield.geometry.history import PoseHistory
from wayfield.geometry.pose import Pose2D, wrap_angle
from wayfield.geometry.transform import Transform

__all__ = ["Pose2D", "PoseHistory", "Transform", "wrap_angle"]
