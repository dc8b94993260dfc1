"""A noisy planar lidar."""

import math
from dataclasses import dataclass

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.scans import Scan
from wayfield.scans.scan import MAX_BEAMS
from wayfield.settings import Settings, setting
from wayfield.sim.world import World

RANGE_MIN = 0.05


@dataclass(frozen=True, kw_only=True)
class LidarSettings(Settings):
    """The defaults are close to an RPLIDAR C1."""

    beams: int = setting(500, "Beams in a turn", at_least=4, at_most=MAX_BEAMS)
    max_range: float = setting(12.0, "The farthest return", unit="m", above=RANGE_MIN, at_most=1e3)
    noise: float = setting(0.01, "Standard deviation of a range", unit="m", at_least=0, at_most=1)
    dropout: float = setting(0.0, "Share of samples that fail, as +inf", at_least=0, at_most=1)


class Lidar:
    """Takes each turn in an instant. The same seed gives the same noise."""

    def __init__(self, world: World, settings: LidarSettings | None = None, seed: int = 0) -> None:
        self._world = world
        self._settings = settings or LidarSettings()
        self._random = np.random.default_rng(seed)
        self._angles = np.linspace(-math.pi, math.pi, self._settings.beams, endpoint=False)

    def scan(self, pose: Pose2D, stamp: float = 0.0) -> Scan:
        settings = self._settings
        ranges = self._world.cast(pose, self._angles, settings.max_range)
        ranges += self._random.normal(0.0, settings.noise, settings.beams)
        if settings.dropout:
            ranges[self._random.random(settings.beams) < settings.dropout] = math.inf
        step = math.tau / settings.beams
        return Scan(ranges.astype(np.float32), -math.pi, step, RANGE_MIN, settings.max_range, stamp)
