"""A real drive base: it obeys late, and its wheels may slip."""

import math
import random
from collections import deque
from dataclasses import dataclass

from wayfield.settings import Settings, setting
from wayfield.sim.robot import ACCELERATION, TOP_SPEED, TURN_ACCELERATION, Robot, towards

# Below this many m/s or rad/s, friction stops a wheel that is told to stop.
_STICTION = 2e-3


@dataclass(frozen=True, kw_only=True)
class BaseSettings(Settings):
    """The defaults are a base with no faults."""

    delay: float = setting(
        0.0, "The time from a velocity command to its effect", unit="s", at_least=0, at_most=10
    )
    time_constant: float = setting(
        0.0,
        "The time constant with which the motors reach a new speed",
        unit="s",
        at_least=0,
        at_most=10,
    )
    slip: float = setting(
        0.0, "Share of contacts in which the wheels spin on", at_least=0, at_most=1
    )


class Base:
    """Drives a `Robot`. `speed` and `turn_rate` are those of the wheels."""

    def __init__(self, robot: Robot, settings: BaseSettings, seed: int) -> None:
        self.speed = self.turn_rate = 0.0
        self._robot, self._settings = robot, settings
        self._dice = random.Random(seed)
        self._slips_at: dict[int, bool] = {}
        self._target = (0.0, 0.0)
        self._pending: deque[tuple[float, float, float]] = deque()

    def command(self, now: float, speed: float, turn_rate: float) -> None:
        self._pending.append((now + self._settings.delay, towards(0, speed, TOP_SPEED), turn_rate))

    def next_change(self, now: float) -> float:
        """Take up the commands that are due, and return when the next one is."""
        while self._pending and self._pending[0][0] <= now + 1e-9:
            self._target = self._pending.popleft()[1:]
        return self._pending[0][0] if self._pending else math.inf

    def advance(self, duration: float) -> tuple[float, float]:
        """Move on, and return the metres and radians that the wheels have made."""
        robot = self._robot
        self.speed, length = self._respond(self.speed, self._target[0], ACCELERATION, duration)
        self.turn_rate, turn = self._respond(
            self.turn_rate, self._target[1], TURN_ACCELERATION, duration
        )
        robot.speed, robot.turn_rate = self.speed, self.turn_rate
        if not robot.move(length, turn) and not self._slips():
            self.speed = length = 0.0
        return length, turn

    def _respond(
        self, value: float, target: float, limit: float, duration: float
    ) -> tuple[float, float]:
        """A motor's speed after `duration`, and the way that it has made."""
        lag = self._settings.time_constant
        wanted = target + (value - target) * math.exp(-duration / lag) if lag else target
        reached = towards(value, wanted, limit * duration)
        if target == 0 and abs(reached) < _STICTION:
            reached = 0.0
        return reached, (value + reached) / 2 * duration

    def _slips(self) -> bool:
        contact = self._robot.contacts
        if contact not in self._slips_at:
            self._slips_at = {contact: self._dice.random() < self._settings.slip}
        return self._slips_at[contact]
