"""Released names that have moved to `wayfield.bringup.arguments`."""

from typing import TYPE_CHECKING

from wayfield.moved import moved_from

if TYPE_CHECKING:
    from wayfield.bringup.arguments import COMMON, ROBOT, SIM, Argument
else:
    __getattr__ = moved_from(__name__)

__all__ = ["COMMON", "ROBOT", "SIM", "Argument"]
