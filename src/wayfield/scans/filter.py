"""Makes the scan of a real lidar on a real robot mean what it says."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from wayfield.arguments import checked
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D
from wayfield.scans.beams import Mask
from wayfield.scans.blind import BLIND, BlindSectors
from wayfield.scans.compensation import Mount, mounted_rays
from wayfield.scans.scan import Scan
from wayfield.settings import Settings, setting

MAX_LIDARS = 16
# Metres. Some drivers send their error codes as ranges below this.
NEAREST = 0.025
# Seconds that a sweep may last, where its driver does not say how long a scan takes.
_LONGEST_SWEEP = 1.0
_CENTRE = Pose2D()


@dataclass(frozen=True, kw_only=True)
class ScanFilterSettings(Settings):
    """What the lidar sees of its own robot, and how its driver spells "no return"."""

    body_range: float = setting(
        0.25,
        "Drop returns this near to the lidar if they turn with the robot; 0 keeps them",
        unit="m",
        at_least=0,
    )
    blind_sectors: tuple[float, ...] = setting(
        (),
        "Pairs of angles in the lidar's frame; beams from one to the other are ignored",
        unit="rad",
    )
    learn_blind_sectors: bool = setting(True, "Ignore sectors that stay empty as the robot turns")
    edge_tolerance: float = setting(
        0.06,
        "Drop a return at an edge that is this far from both surfaces; 0 keeps all",
        unit="m",
        at_least=0,
    )
    zero_is_no_return: bool = setting(
        False, "Treat a range of 0 as no return, so that it clears the map"
    )
    nan_is_no_return: bool = setting(False, "Treat a range of NaN like a range of 0")

    def _check(self) -> None:
        if len(self.blind_sectors) % 2:
            raise SettingsError(
                f"blind_sectors must hold pairs of angles, not {len(self.blind_sectors)} values"
            )


# For a map of known poses, from a robot of which nothing is known: it guesses as little as it can.
CAUTIOUS = ScanFilterSettings(edge_tolerance=0.0, learn_blind_sectors=False)


@checked
class ScanFilter:
    """Serves all the lidars of one robot. A `robot_radius` of 0 means that it is not known.

    A filtered scan has the same beams, and each range is one of:

    - a return from the world;
    - +inf, for no return within the lidar's range;
    - 0, for a beam that has no return, or failed: its driver does not tell which;
    - -inf, for something foreign that is too near to measure, or reaches over the robot;
    - NaN, for a beam that says nothing about the world.
    """

    def __init__(
        self, settings: ScanFilterSettings | None = None, robot_radius: float = 0.0
    ) -> None:
        self.settings = settings or ScanFilterSettings()
        self.robot_radius = robot_radius
        self._lidars: dict[str, BlindSectors] = {}
        self._warned = False

    def retimed(self, scan: Scan) -> Scan:
        """The scan as an instant, if its sweep cannot be true. Call it before `last_stamp`."""
        sweep = abs(scan.last_stamp - scan.stamp)
        longest = 1.1 * scan.scan_time if scan.scan_time > 0 else math.inf
        if sweep <= min(longest, _LONGEST_SWEEP):
            return scan
        if not self._warned:
            self._warned = True
            warnings.warn(
                f"a scan's time_increment of {scan.time_increment:g} s is ignored: its sweep would "
                f"last {sweep:g} s, and its scan_time is {scan.scan_time:g} s",
                stacklevel=2,
            )
        return replace(scan, time_increment=0.0)

    def apply(
        self, scan: Scan, mount: Mount = _CENTRE, pose: Pose2D | None = None, frame: str = ""
    ) -> Scan:
        """Filter the next scan of the lidar `frame`; a covered lidar raises `InputError`.

        `mount` is the lidar on the robot. Blind sectors are learned only with a `pose`, which is
        the robot's, by odometry.
        """
        settings, scan, sectors = self.settings, self.retimed(scan), self._lidar(frame)
        origin, directions = mounted_rays(scan, mount)
        beams, ranges = sectors.beams(scan, directions), np.empty_like(scan.ranges)
        limits = NEAREST, scan.range_min, scan.range_max, settings.nan_is_no_return
        body = origin.real, origin.imag, self.robot_radius, settings.body_range
        if not beams.judge(scan.ranges, ranges, *limits, *body, settings.edge_tolerance):
            raise InputError("every range is NaN, 0 or inside the robot: is the lidar covered?")
        if pose is not None and settings.learn_blind_sectors:
            sectors.moved(pose, beams)
        beams.finish(BLIND, settings.learn_blind_sectors)
        if settings.blind_sectors:
            ranges[self._in_blind_sectors(scan)] = math.nan
        # Its checks have been made, and would take a fifth of the time again.
        filtered = object.__new__(Scan)
        vars(filtered).update(
            vars(scan), ranges=ranges, zero_is_no_return=settings.zero_is_no_return
        )
        return filtered

    def _lidar(self, frame: str) -> BlindSectors:
        if frame not in self._lidars:
            if len(self._lidars) == MAX_LIDARS:
                del self._lidars[next(iter(self._lidars))]
            self._lidars[frame] = BlindSectors()
        return self._lidars[frame]

    def _in_blind_sectors(self, scan: Scan) -> Mask:
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        starts, ends = np.reshape(self.settings.blind_sectors, (-1, 2, 1)).transpose(1, 0, 2)
        return np.asarray(((angles - starts) % math.tau <= (ends - starts) % math.tau).any(axis=0))
