"""Wheel odometry, and how it goes wrong."""

import math
import random
from dataclasses import dataclass

from wayfield.geometry import Pose2D
from wayfield.settings import Settings, setting
from wayfield.sim.robot import arc


@dataclass(frozen=True, kw_only=True)
class OdometrySettings(Settings):
    """The defaults are exact."""

    heading_drift: float = setting(
        0.0,
        "The steady drift of the heading; the seed chooses its side",
        unit="rad/m",
        at_least=0,
        at_most=1,
    )
    turn_error: float = setting(
        0.0, "Share by which turns are too large", at_least=-0.5, at_most=0.5
    )
    distance_error: float = setting(
        0.0, "Share by which distances are too long", at_least=-0.5, at_most=0.5
    )
    random_walk: float = setting(
        0.0,
        "The heading's noise, which grows with the root of the metres and radians driven",
        unit="rad",
        at_least=0,
        at_most=1,
    )
    starts_at_zero: bool = setting(False, "Start the odometry at zero, and not at the true pose")


class Odometer:
    """Adds up what the wheels have made. `pose` is the robot's in `odom`."""

    def __init__(self, start: Pose2D, settings: OdometrySettings, seed: int) -> None:
        self.pose = Pose2D() if settings.starts_at_zero else start
        self._settings, self._dice = settings, random.Random(seed)
        self._drift = self._dice.choice((-1, 1)) * settings.heading_drift

    def count(self, length: float, turn: float) -> None:
        settings = self._settings
        error = self._drift * length + settings.turn_error * turn
        if settings.random_walk and (length or turn):
            error += self._dice.gauss(0, settings.random_walk * math.sqrt(abs(length) + abs(turn)))
        self.pose @= arc(length * (1 + settings.distance_error), turn + error)
