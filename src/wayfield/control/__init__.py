"""Following a path without touching anything."""

from wayfield.control.follower import Follower
from wayfield.control.motion import Velocity
from wayfield.control.settings import FollowerSettings

__all__ = ["Follower", "FollowerSettings", "Velocity"]
