"""What a launch file is written with. ROS is imported only once it is launched."""

from dataclasses import dataclass
from typing import Any

from wayfield.bringup.resolver import Parameters
from wayfield.bringup.use import NodeStart, Use

__all__ = ["Bringup", "NodeStart", "Parameters"]


@dataclass(frozen=True, kw_only=True)
class Bringup(Use):
    """A `Use` that `ros2 launch` can start."""

    def launch_description(self) -> Any:
        from wayfield.ros.launching import launch_description

        return launch_description(self)
