"""The robot's size and limits, and how closely it follows."""

from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class FollowerSettings(Settings):
    """The robot is a disc that can turn on the spot, and reverses only to recover."""

    robot_radius: float = setting(0.2, "The robot's radius", unit="m", above=0, live=True)
    max_speed: float = setting(0.5, "Top speed", unit="m/s", above=0, live=True)
    max_turn_rate: float = setting(1.5, "Top turn rate", unit="rad/s", above=0, live=True)
    max_acceleration: float = setting(
        1.0, "Limit on speeding up and slowing down", unit="m/s²", above=0, live=True
    )
    max_turn_acceleration: float = setting(
        4.0, "Limit on changing the turn rate", unit="rad/s²", above=0, live=True
    )
    min_lookahead: float = setting(
        0.2, "The shortest distance to the point pursued", unit="m", above=0, live=True
    )
    max_lookahead: float = setting(0.6, "That distance at top speed", unit="m", above=0, live=True)
    slow_distance: float = setting(
        0.25, "Slow down when an obstacle is this near the rim", unit="m", above=0, live=True
    )
    stop_distance: float = setting(
        0.15, "Stop this far before an obstacle in the way", unit="m", at_least=0, live=True
    )
    side_margin: float = setting(
        0.015, "The least gap to anything that it passes", unit="m", at_least=0, live=True
    )
    position_tolerance: float = setting(
        0.08, "This near the path's end, it has arrived", unit="m", above=0, live=True
    )
    yaw_tolerance: float = setting(
        0.1, "Then it turns to within this of the goal's heading", unit="rad", above=0, live=True
    )
    bystander_speed: float = setting(
        0.12, "The speed beside someone who stands, and may set off", unit="m/s", above=0, live=True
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
