"""The settings of a semantic map."""

from collections import Counter
from dataclasses import dataclass

from wayfield.errors import SettingsError
from wayfield.settings import Settings, setting

# Channels before those of the classes.
OBSTACLES, EXPLORED, ROBOT, VISITED, FIRST_CLASS = range(5)

MAX_CLASSES = 1000
MAX_SIDE = 4096
# Channels × cells: 1 GB of float32.
MAX_VALUES = 250_000_000


@dataclass(frozen=True, kw_only=True)
class SemanticSettings(Settings):
    """The map's size, what counts as an obstacle, and what counts as an object."""

    class_names: tuple[str, ...] = setting((), "The classes of labels 1, 2 and so on", item=str)
    resolution: float = setting(0.05, "The side of a cell", unit="m", at_least=0.001, at_most=10)
    global_size: float = setting(
        24.0,
        "The side of the square map, which is centred on the start",
        unit="m",
        above=0,
        at_most=1e5,
    )
    local_size: float = setting(
        12.0, "The side of the window that follows the robot", unit="m", above=0, at_most=1e5
    )
    fusion: str = setting(
        "sum", "Add up the values of all views, or keep the largest", choices=("sum", "max")
    )
    min_depth: float = setting(
        0.5,
        "Pixels nearer than this are not mapped, though `blind_radius` stops at them",
        unit="m",
        at_least=0.001,
    )
    max_depth: float = setting(
        5.0, "Pixels beyond this depth are ignored", unit="m", above=0, at_most=1e3
    )
    depth_scale: float = setting(
        0.0,
        "Metres in one unit of depth; 0 takes integers as millimetres and floats as metres",
        at_least=0,
        at_most=1e3,
        live=True,
    )
    floor_height: float = setting(
        0.0, "The floor's z in the map's frame", unit="m", at_least=-1e5, at_most=1e5
    )
    min_obstacle_height: float = setting(
        0.25, "Points lower than this above the floor are no obstacles", unit="m", at_least=-1e3
    )
    max_obstacle_height: float = setting(
        0.85, "Points higher than this above the floor are no obstacles", unit="m", at_most=1e3
    )
    obstacle_threshold: int = setting(
        1,
        "How many views must see an obstacle in a cell before it counts",
        at_least=1,
        at_most=1e6,
        live=True,
    )
    blind_radius: float = setting(
        1.5,
        "Unseen floor this near to where the robot has stood is free, up to the first obstacle; "
        "with `traversability`, only round its start",
        unit="m",
        at_least=0,
        at_most=10,
        live=True,
    )
    traversability: bool = setting(
        False,
        "Make a map to drive on: only seen floor is free, drops are obstacles, and what the "
        "camera sees through is cleared",
    )
    floor_tolerance: float = setting(
        0.05, "Points this near to the floor's plane are floor", unit="m", above=0, at_most=10
    )
    ledge_height: float = setting(
        0.08,
        "With `traversability`, a drop or a rise of this much is an obstacle",
        unit="m",
        above=0,
        at_most=10,
    )
    depth_noise: float = setting(
        0.002,
        "Standard deviation of a depth of 1 m; it grows with the square",
        unit="m",
        at_least=0,
        at_most=1,
        live=True,
    )
    unseen_range: float = setting(
        0.0,
        "In `depth/scan`, floor this near that has never been seen is an obstacle",
        unit="m",
        at_least=0,
        at_most=5,
        live=True,
    )
    min_confidence: float = setting(
        0.2, "The least confidence of an object's cells", above=0, at_most=1, live=True
    )
    min_object_cells: int = setting(
        2, "A region with fewer cells than this is not reported as an object", at_least=1, live=True
    )
    object_gap: float = setting(
        0.1,
        "Parts of one class that are at most this far apart form one object",
        unit="m",
        at_least=0,
        at_most=10,
        live=True,
    )
    goal_clearance: float = setting(
        0.5,
        "The least distance from the goal beside an object to any obstacle",
        unit="m",
        at_least=0,
        at_most=10,
        live=True,
    )

    @property
    def global_cells(self) -> int:
        return round(self.global_size / self.resolution)

    @property
    def local_cells(self) -> int:
        return round(self.local_size / self.resolution)

    @property
    def noise_margin(self) -> float:
        """Three standard deviations of a depth of 1 m."""
        return 3 * self.depth_noise

    @property
    def channel_names(self) -> tuple[str, ...]:
        return ("obstacles", "explored", "robot", "visited", *self.class_names)

    def _check(self) -> None:
        for low, high in (
            ("min_depth", "max_depth"),
            ("min_obstacle_height", "max_obstacle_height"),
        ):
            if getattr(self, low) >= getattr(self, high):
                raise SettingsError(f"{low} must be below {high}")
        if self.traversability and not (
            self.floor_tolerance < self.ledge_height < self.max_obstacle_height
        ):
            raise SettingsError(
                "ledge_height must lie between floor_tolerance and max_obstacle_height"
            )
        if not self.resolution <= self.local_size <= self.global_size:
            raise SettingsError("local_size must lie between resolution and global_size")
        if self.fusion == "max" and self.obstacle_threshold > 1:
            raise SettingsError("obstacle_threshold must be 1, since fusion 'max' counts no higher")
        if len(self.class_names) > MAX_CLASSES:
            raise SettingsError(f"class_names may hold at most {MAX_CLASSES} names")
        for name, count in Counter(self.class_names).items():
            if count > 1 or not name.strip():
                raise SettingsError(f"class_names must be distinct and not blank, unlike {name!r}")
        side, channels = self.global_cells, len(self.channel_names)
        if side > MAX_SIDE or channels * side**2 > MAX_VALUES:
            raise SettingsError(
                f"{channels} channels of {side:,} × {side:,} cells are over the limit of "
                f"{MAX_SIDE:,} cells a side or {MAX_VALUES:,} values: "
                "lower global_size, or raise resolution"
            )
