"""A top-down map of obstacles, floor and objects, from depth images and their labels."""

from wayfield.semantic.camera import BODY_TO_OPTICAL, Camera, View
from wayfield.semantic.map import SemanticMap
from wayfield.semantic.objects import SemanticObject, find_objects
from wayfield.semantic.settings import SemanticSettings

__all__ = [
    "BODY_TO_OPTICAL",
    "Camera",
    "SemanticMap",
    "SemanticObject",
    "SemanticSettings",
    "View",
    "find_objects",
]
