"""What every vehicle must do."""

from typing import Protocol

from wayfield.geometry import Transform


class Vehicle(Protocol):
    """Made as `Vehicle(node, scene, its_settings)`."""

    @property
    def fixed_frames(self) -> dict[str, Transform]:
        """Each sensor frame in the robot's frame, for TF."""

    def advance(self, speed: float, turn_rate: float, duration: float) -> Transform:
        """Move on by `duration` seconds, and return the robot's pose by its odometry."""

    def sense(self, stamp: float) -> None:
        """Publish what the sensor sees now."""
