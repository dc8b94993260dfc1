"""Released names that have moved to `wayfield.ros.messages.map_urls`."""

from typing import TYPE_CHECKING

from wayfield.moved import moved_from

if TYPE_CHECKING:
    from wayfield.ros.messages.map_urls import load_result, map_path
else:
    __getattr__ = moved_from(__name__)

__all__ = ["load_result", "map_path"]
