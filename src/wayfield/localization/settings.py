"""The few things about localisation that differ between robots."""

from dataclasses import dataclass

from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class LocalizerSettings(Settings):
    """The defaults serve every robot and map that has been tried."""

    max_range: float = setting(
        30.0, "Returns beyond this range are ignored", unit="m", above=0, at_most=200
    )
    distance_noise: float = setting(
        0.08,
        "The odometry's typical error in position after driving one metre",
        unit="m",
        above=0,
        at_most=1,
    )
    turn_noise: float = setting(
        0.08,
        "The odometry's typical error in heading after turning one radian",
        unit="rad",
        above=0,
        at_most=1,
    )
    max_uncertainty: float = setting(
        1.0,
        "The robot is lost when its position's standard deviation exceeds this",
        unit="m",
        above=0,
    )
    patience: float = setting(
        0.7, "How long the scans may contradict the map before the robot is lost", unit="s", above=0
    )
    caution: float = setting(
        1.0, "Raise this to demand a clearer best match before the robot counts as found", above=0
    )
