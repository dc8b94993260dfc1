"""Where to go and how to get there: A*, frontiers, the mission and path following."""

from wayfield.planning.follower import Follower, FollowerSettings, Velocity
from wayfield.planning.frontiers import Frontier, find_frontiers
from wayfield.planning.mission import Mission
from wayfield.planning.mission_settings import MissionSettings
from wayfield.planning.navigator import Navigator, NavigatorSettings
from wayfield.planning.planner import Failure, Plan, Planner, PlannerSettings, PlanningError
from wayfield.planning.progress import MissionProgress, MissionState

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
