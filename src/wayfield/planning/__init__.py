"""A*, smoothing, and keeping a plan good while the map changes."""

from typing import TYPE_CHECKING

from wayfield.moved import moved_from
from wayfield.planning.navigator import Navigator, NavigatorSettings
from wayfield.planning.planner import Failure, Plan, Planner, PlannerSettings, PlanningError

if TYPE_CHECKING:
    from wayfield.control import Follower, FollowerSettings, Velocity
    from wayfield.exploration import (
        Frontier,
        Mission,
        MissionProgress,
        MissionSettings,
        MissionState,
        find_frontiers,
    )
else:
    __getattr__ = moved_from(__name__)

__all__ = [
    "Failure",
    "Follower",
    "FollowerSettings",
    "Frontier",
    "Mission",
    "MissionProgress",
    "MissionSettings",
    "MissionState",
    "Navigator",
    "NavigatorSettings",
    "Plan",
    "Planner",
    "PlannerSettings",
    "PlanningError",
    "Velocity",
    "find_frontiers",
]
