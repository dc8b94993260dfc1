"""What a mission explores, and when it gives up."""

from dataclasses import dataclass

from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class MissionSettings(Settings):
    """Places and distances are in the costmap's frame."""

    home: tuple[float, ...] = setting(
        (), "x, y and perhaps yaw; when empty, the first pose", unit="m, rad", lengths=(0, 2, 3)
    )
    autostart: bool = setting(True, "Start exploring at once; otherwise start paused")
    min_cluster_size: int = setting(
        5, "Smaller frontiers are ignored", unit="cells", at_least=1, live=True
    )
    min_unknown_area: float = setting(
        0.0, "Frontiers of smaller unknown pockets are ignored", unit="m²", at_least=0, live=True
    )
    local_search_radius: float = setting(
        3.0, "Frontiers this near come before all others", unit="m", above=0, live=True
    )
    progress_timeout: float = setting(
        15.0, "A goal is dropped after this long without headway", unit="s", above=0, live=True
    )
    max_tries: int = setting(3, "Failures before a place is given up", at_least=1, live=True)
    settle_time: float = setting(
        3.0, "How long no frontier must be left before going home", unit="s", at_least=0, live=True
    )
    home_tolerance: float = setting(
        0.2,
        "This near home, the mission is complete; keep it above `position_tolerance`",
        unit="m",
        above=0,
        live=True,
    )
    retrace: bool = setting(
        False, "Count on the planner to go back where the robot has driven", live=True
    )
