"""A planar lidar, with the faults of a real one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.geometry import Pose2D
from wayfield.scans import Scan
from wayfield.scans.scan import MAX_BEAMS
from wayfield.settings import Settings, setting
from wayfield.sim.world import World

RANGE_MIN = 0.05
# A post's width in radians, and the metres at which the lidar may see it.
_POST_WIDTH, _POST_RANGE = math.radians(8), (0.1, 0.18)
# Beams are mixed at steps of this many metres.
_MIXED_STEP = (0.2, 2.0)


@dataclass(frozen=True, kw_only=True)
class LidarSettings(Settings):
    """The defaults are close to an RPLIDAR C1, with none of its faults."""

    beams: int = setting(500, "The number of beams in a whole turn", at_least=4, at_most=MAX_BEAMS)
    max_range: float = setting(12.0, "The lidar's range", unit="m", above=RANGE_MIN, at_most=1e3)
    noise: float = setting(0.01, "Standard deviation of a range", unit="m", at_least=0, at_most=1)
    dropout: float = setting(0.0, "Share of samples that fail, as +inf", at_least=0, at_most=1)
    sweep_time: float = setting(
        0.0, "How long a scan takes; 0 is an instant", unit="s", at_least=0, at_most=1
    )
    mount: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "The lidar's x, y and yaw on the robot", unit="m, rad", lengths=(3,)
    )
    field_of_view: float = setting(
        math.tau, "The angle that the beams cover", unit="rad", above=0, at_most=6.2832
    )
    posts: int = setting(
        0, "Posts of the robot round the lidar, each 8° wide", at_least=0, at_most=16
    )
    mixed_beams: float = setting(
        0.0, "Share of beams at an edge that land between its sides", at_least=0, at_most=1
    )
    no_return: str = setting(
        "inf",
        "The value that a beam with no return gets",
        choices=("inf", "range_max", "zero", "nan"),
    )


@checked
class Lidar:
    """The same seed gives the same noise, and the same posts. Poses are the lidar's own."""

    def __init__(self, world: World, settings: LidarSettings | None = None, seed: int = 0) -> None:
        self._world = world
        self._settings = settings = settings or LidarSettings()
        self._random = np.random.default_rng(seed)
        half = settings.field_of_view / 2
        self._angles = np.linspace(-half, half, settings.beams, endpoint=False)
        self._swept: list[NDArray[np.float64]] = []
        self._posts = np.full(settings.beams, math.nan)
        for post in range(settings.posts):
            offsets = (self._angles - (post + 0.5) * math.tau / settings.posts + math.pi) % math.tau
            seen = self._random.uniform(*_POST_RANGE) if self._random.random() < 0.5 else math.inf
            self._posts[np.abs(offsets - math.pi + 1e-6) < _POST_WIDTH / 2] = seen
        self._behind_posts = np.flatnonzero(~np.isnan(self._posts))

    def scan(self, pose: Pose2D, stamp: float = 0.0) -> Scan:
        """A whole scan, taken in an instant."""
        return self._measure(self._world.cast(pose, self._angles, self._settings.max_range), stamp)

    def sweep(self, first: Pose2D, last: Pose2D, share: float) -> None:
        """Take the next beams, up to `share` of a scan, while moving from `first` to `last`."""
        angles = self._angles[sum(map(len, self._swept)) : round(share * len(self._angles))]
        self._swept.append(self._world.cast(first, angles, self._settings.max_range, last))

    def finish(self, stamp: float) -> Scan:
        """The scan that `sweep` has taken since `stamp`."""
        ranges, self._swept = np.concatenate(self._swept), []
        return self._measure(ranges, stamp, self._settings.sweep_time)

    def _measure(self, ranges: NDArray[np.float64], stamp: float, duration: float = 0.0) -> Scan:
        settings = self._settings
        ranges[self._behind_posts] = self._posts[self._behind_posts]
        if settings.mixed_beams:
            self._mix(ranges)
        ranges += self._random.normal(0.0, settings.noise, settings.beams)
        if settings.dropout:
            ranges[self._random.random(settings.beams) < settings.dropout] = math.inf
        if settings.no_return != "inf":
            spellings = {"range_max": settings.max_range, "zero": 0.0, "nan": math.nan}
            ranges[ranges == math.inf] = spellings[settings.no_return]
        return Scan(
            ranges.astype(np.float32),
            -settings.field_of_view / 2,
            settings.field_of_view / settings.beams,
            RANGE_MIN,
            settings.max_range,
            stamp,
            duration / settings.beams,
            scan_time=duration,
        )

    def _mix(self, ranges: NDArray[np.float64]) -> None:
        """At each step, one of the two beams may fall on both sides."""
        steps = np.diff(np.minimum(ranges, 1e6))
        edges = np.flatnonzero(
            (np.abs(steps) >= _MIXED_STEP[0]) & (np.abs(steps) <= _MIXED_STEP[1])
        )
        edges = edges[self._random.random(len(edges)) < self._settings.mixed_beams]
        side, share = self._random.random((2, len(edges)))
        ranges[edges + (side < 0.5)] = ranges[edges] + share * steps[edges]
