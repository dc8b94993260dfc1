"""Graph SLAM: scan matching, submaps, loop closure and a pose graph."""

from wayfield.slam.slam import Slam

__all__ = ["Slam"]
