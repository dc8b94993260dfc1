"""Released names that have moved to `wayfield.ros.messages.images`."""

from typing import TYPE_CHECKING

from wayfield.moved import moved_from

if TYPE_CHECKING:
    from wayfield.ros.messages.images import image_message
else:
    __getattr__ = moved_from(__name__)

__all__ = ["image_message"]
