"""Released names that have moved to `wayfield.bringup.use`."""

from typing import TYPE_CHECKING

from wayfield.moved import moved_from

if TYPE_CHECKING:
    from wayfield.bringup.use import Bringup, NodeStart, Parameters
else:
    __getattr__ = moved_from(__name__)

__all__ = ["Bringup", "NodeStart", "Parameters"]
