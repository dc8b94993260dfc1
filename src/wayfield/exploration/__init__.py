"""Frontiers, and the mission that visits them and comes home."""

from wayfield.exploration.frontiers import Frontier, find_frontiers
from wayfield.exploration.mission import Mission
from wayfield.exploration.progress import MissionProgress, MissionState
from wayfield.exploration.settings import MissionSettings

__all__ = [
    "Frontier",
    "Mission",
    "MissionProgress",
    "MissionSettings",
    "MissionState",
    "find_frontiers",
]
