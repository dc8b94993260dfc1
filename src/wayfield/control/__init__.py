"""Following a path without touching anything."""

from wayfield.control.follower import Follower, FollowerSettings, Velocity

__all__ = ["Follower", "FollowerSettings", "Velocity"]
