"""One reading of a sensor, with whatever its message or file says about its geometry."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Transform
from wayfield.voxels.backend import MapperBackend
from wayfield.voxels.beams import insert_ping
from wayfield.voxels.fan import BeamSettings
from wayfield.voxels.rays import insert_cloud


@dataclass(frozen=True)
class Ping:
    """A polar image. `geometry` has the fields of `BeamSettings` that its source states.

    `axes` is the sonar, with x ahead and z up, in the frame that its message names.
    """

    image: NDArray[Any]
    geometry: dict[str, Any] = field(default_factory=dict)
    axes: Transform = field(default_factory=Transform)

    def settings(self, given: BeamSettings) -> BeamSettings:
        """What the source states takes the place of what was given."""
        try:
            return _overridden(given, *self.geometry.items()) if self.geometry else given
        except SettingsError as error:
            raise InputError(f"the ping's own geometry does not fit: {error}") from None

    def or_range(self, max_range: float | None) -> "Ping":
        """With this range setting, unless it states its own."""
        if max_range is None:
            return self
        return replace(self, geometry={"max_range": max_range} | self.geometry)

    def reach(self, settings: BeamSettings) -> float:
        return float(self.geometry.get("max_range", settings.max_range))

    def insert(self, backend: MapperBackend, pose: Transform, settings: BeamSettings) -> int:
        return insert_ping(backend, self.image, pose, self.settings(settings))


@dataclass(frozen=True)
class Cloud:
    """Points in the frame of the sensor that saw them."""

    points: NDArray[np.float64]
    axes: Transform = field(default_factory=Transform)

    def or_range(self, max_range: float | None) -> "Cloud":
        """A sonar's range setting is nothing to a cloud."""
        return self

    def reach(self, settings: BeamSettings) -> float:
        return settings.max_range

    def insert(self, backend: MapperBackend, pose: Transform, settings: BeamSettings) -> int:
        return insert_cloud(backend, self.points, pose, settings)


Measurement = Ping | Cloud


@lru_cache(maxsize=4)
def _overridden(given: BeamSettings, *geometry: tuple[str, Any]) -> BeamSettings:
    """Checking hundreds of bearings takes longer than comparing them with the last ping's."""
    return replace(given, **dict(geometry))
