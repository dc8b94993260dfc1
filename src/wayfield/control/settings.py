"""The robot's size and limits, and how closely it follows."""

from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(Settings):
    """The robot is a disc that can turn on the spot, and reverses only to recover."""

    robot_radius: float = setting(0.2, "The robot's radius", unit="m", above=0, live=True)
    max_speed: float = setting(0.5, "The robot's top speed", unit="m/s", above=0, live=True)
    max_turn_rate: float = setting(
        1.5, "The robot's top turn rate", unit="rad/s", above=0, live=True
    )
    max_acceleration: float = setting(
        1.0,
        "The limit on speeding up and on braking; the base must be able to reach it",
        unit="m/s²",
        above=0,
        live=True,
    )
    max_turn_acceleration: float = setting(
        4.0, "The limit on how fast the turn rate changes", unit="rad/s²", above=0, live=True
    )
    min_lookahead: float = setting(
        0.2, "How far ahead on the path the robot aims at low speed", unit="m", above=0, live=True
    )
    max_lookahead: float = setting(
        0.6, "How far ahead on the path the robot aims at top speed", unit="m", above=0, live=True
    )
    slow_distance: float = setting(
        0.25,
        "Slow down when an obstacle is this near to the robot's footprint",
        unit="m",
        above=0,
        live=True,
    )
    stop_distance: float = setting(
        0.15, "Stop this far before an obstacle in the way", unit="m", at_least=0, live=True
    )
    side_margin: float = setting(
        0.015,
        "The least gap that the robot leaves to anything that it passes",
        unit="m",
        at_least=0,
        live=True,
    )
    position_tolerance: float = setting(
        0.08,
        "The robot has arrived when it is this near to the path's end",
        unit="m",
        above=0,
        live=True,
    )
    yaw_tolerance: float = setting(
        0.1,
        "At the path's end, the robot turns to within this of the goal's heading",
        unit="rad",
        above=0,
        live=True,
    )
    bystander_speed: float = setting(
        0.12, "The speed at which to pass a person who is standing", unit="m/s", above=0, live=True
    )
    command_delay: float = setting(
        0.3,
        "The base's delay plus its motors' time constant; a longer one is measured and used",
        unit="s",
        at_least=0,
        at_most=2,
        live=True,
    )

    recoveries: bool = setting(
        False, "Back off and turn to look when blocked or held, and report `stuck`", live=True
    )

    def _check(self) -> None:
        if self.min_lookahead > self.max_lookahead:
            raise SettingsError("min_lookahead must not exceed max_lookahead")
