"""What a mission explores, and when it gives up."""

from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class MissionSettings(Settings):
    """Places and distances are in the costmap's frame."""

    home: tuple[float, ...] = setting(
        (),
        "The x, y and optional yaw to return to; when empty, the robot's first pose",
        unit="m, rad",
        lengths=(0, 2, 3),
    )
    autostart: bool = setting(True, "Start exploring at once; otherwise start paused")
    strategy: str = setting(
        "nearest",
        "Drive to the `nearest` frontier, or on a short `tour` of places that see them all",
        choices=("nearest", "tour"),
    )
    loop_length: float = setting(
        0.0,
        "A tour makes a short detour to close a loop of at least this length; 0 for never",
        unit="m",
        at_least=0,
        live=True,
    )
    min_cluster_size: int = setting(
        5, "Frontiers with fewer cells than this are ignored", unit="cells", at_least=1, live=True
    )
    min_unknown_area: float = setting(
        0.0,
        "Ignore a frontier with less unknown area than this behind it",
        unit="m²",
        at_least=0,
        live=True,
    )
    local_search_radius: float = setting(
        3.0,
        "Frontiers within this distance are visited before all others",
        unit="m",
        above=0,
        live=True,
    )
    progress_timeout: float = setting(
        15.0,
        "A goal is dropped when the robot has made no progress for this long",
        unit="s",
        above=0,
        live=True,
    )
    max_tries: int = setting(
        3, "How often a place is tried before it is given up", at_least=1, live=True
    )
    settle_time: float = setting(
        3.0,
        "The robot goes home when it has found no frontier for this long",
        unit="s",
        at_least=0,
        live=True,
    )
    home_tolerance: float = setting(
        0.2,
        "The mission ends this near to home, or when the planner reports arrival there",
        unit="m",
        above=0,
        live=True,
    )
    retrace: bool = setting(
        False,
        "Treat floor that the robot has driven over as reachable; the planner must too",
        live=True,
    )
    blockage_wait: float = setting(
        0.0,
        "How long to watch a shut door or a person that blocks a way; 0 gives such ways up",
        unit="s",
        at_least=0,
        live=True,
    )
    boundary: tuple[float, ...] = setting(
        (),
        "The x and y of each corner of a polygon to stay in; empty for none",
        unit="m",
        live=True,
    )
    time_limit: float = setting(
        0.0, "Be home again within this time; 0 for no limit", unit="s", at_least=0, live=True
    )
    distance_limit: float = setting(
        0.0, "Be home again within this distance; 0 for no limit", unit="m", at_least=0, live=True
    )
    map_wait: float = setting(
        0.0,
        "How long to wait for a newer map before deciding, where maps come seldom",
        unit="s",
        at_least=0,
        live=True,
    )

    def _check(self) -> None:
        if self.boundary and (len(self.boundary) % 2 or not 6 <= len(self.boundary) <= 2000):
            raise SettingsError(
                f"boundary must hold x and y of 3 to 1,000 corners, not {len(self.boundary)} values"
            )
