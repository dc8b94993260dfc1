"""Sets of faults that make the simulated robot like a real one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wayfield.errors import SettingsError
from wayfield.settings import Settings, flatten, section, setting, updated
from wayfield.sim.base import BaseSettings
from wayfield.sim.lidar import LidarSettings
from wayfield.sim.odometry import OdometrySettings

# Sweep and lag were measured on a TurtleBot 4; the rest is typical of its class.
PROFILES: dict[str, dict[str, Any]] = {
    "ideal": {},
    "turtlebot": {
        "odometry.heading_drift": math.radians(0.5),
        "odometry.turn_error": 0.005,
        "odometry.distance_error": 0.01,
        "odometry.random_walk": 0.005,
        "odometry.starts_at_zero": True,
        "base.delay": 0.16,
        "base.time_constant": 0.1,
        "base.slip": 0.5,
        "lidar.beams": 360,
        "lidar.sweep_time": 0.14,
        "lidar.mount": (-0.04, 0.0, math.pi / 2),
        "lidar.posts": 4,
        "lidar.dropout": 0.05,
        "lidar.mixed_beams": 0.3,
    },
}
# Laid over a profile, this makes odometry exact, and start at the true pose.
NO_DRIFT = {f"odometry.{name}": value for name, _, value in flatten(OdometrySettings())}


@dataclass(frozen=True, kw_only=True)
class SimulationSettings(Settings):
    """A lidar robot's faults, and what moves around it. The defaults are the `ideal` profile."""

    base: BaseSettings = section(BaseSettings, "base")
    odometry: OdometrySettings = section(OdometrySettings, "odometry")
    lidar: LidarSettings = section(LidarSettings, "lidar")
    people: int = setting(
        0, "People who walk about, pause and stand in doorways", at_least=0, at_most=200
    )
    boxes: tuple[float, ...] = setting(
        (),
        "Boxes and shut doors that the map lacks: left, bottom, right, top, from and until of each",
        unit="m, s",
    )

    def _check(self) -> None:
        if len(self.boxes) % 6:
            raise SettingsError(f"boxes must hold 6 values for each box, not {len(self.boxes)}")


def profile(name: str, *changes: Mapping[str, Any]) -> SimulationSettings:
    """The settings of a profile, with values changed by their dotted names."""
    if name not in PROFILES:
        raise SettingsError(f"profile must be one of {', '.join(PROFILES)}, not {name!r}")
    values = {key: value for layer in (PROFILES[name], *changes) for key, value in layer.items()}
    if unknown := values.keys() - {key for key, _, _ in flatten(SimulationSettings())}:
        raise SettingsError(f"the simulation has no setting {min(unknown)!r}")
    return updated(SimulationSettings(), values)
