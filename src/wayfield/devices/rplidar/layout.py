"""A turn as a ROS scan, with the geometry of `rplidar_ros`."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.devices.rplidar.decoder import MAX_TURN_SAMPLES, Turn
from wayfield.devices.rplidar.protocol import Mode
from wayfield.scans import Scan
from wayfield.settings import Settings, setting

# A beam takes a sample this many sample spacings away. Above a half, so that uneven spacing leaves
# no holes; below one, so that a failed sample does.
_REACH = 0.75


@dataclass(frozen=True, kw_only=True)
class LayoutSettings(Settings):
    """How the device is mounted, and how many beams a scan has."""

    inverted: bool = setting(False, "The lidar is mounted upside down")
    flip_x_axis: bool = setting(False, "Make the lidar's +x axis point away from its cable")
    angle_compensate: bool = setting(True, "Resample every scan to the same evenly spaced beams")
    max_points: int = setting(
        0, "Thin a scan evenly to this many beams; 0 keeps all", at_least=0, at_most=100_000
    )
    range_min: float = setting(
        0.15, "The scan's `range_min`; a C1 sees down to 0.05", unit="m", at_least=0, below=1
    )
    time_ordered: bool = setting(
        False, "List the beams in the order in which they were taken, as Cartographer needs"
    )


class Layout:
    """Beams ascend from -π. A device angle t lies at π - t, or t - π inverted; a flip adds π."""

    def __init__(self, settings: LayoutSettings, mode: Mode, frequency: float) -> None:
        self._settings, self._mode = settings, mode
        # The same count as in rplidar_ros: the next multiple of 360 above a turn's samples.
        expected = min(int(1 / mode.sample_time / frequency), MAX_TURN_SAMPLES)
        self._fixed_count = 360 * (expected // 360 + 1)
        self._first = 180.0 if settings.flip_x_axis else 0.0
        self._sense = 1 if settings.inverted else -1
        self._margin = 180 / self._fixed_count

    @property
    def cut(self) -> float:
        """Where turns must be cut, half a beam before beam 0, for time to run along the array."""
        return self._first - self._sense * self._margin

    def arrange(
        self, turn: Turn, offset: float = 0.0, rate: float = 1.0
    ) -> tuple[Scan, NDArray[np.float32]]:
        """The scan and its intensities. A sample was taken at `offset + rate * turn.times`."""
        settings = self._settings
        swept = (turn.angles - self.cut) % 360
        # Degrees along the array, from beam 0.
        places = (swept if settings.inverted else 360 - swept) - self._margin
        pace, start = self._timing(places, turn.times)
        spacing = self._mode.sample_time / abs(pace)

        count = self._fixed_count if settings.angle_compensate else len(turn)
        reach = max(_REACH * spacing, 180 / count)
        count = min(count, settings.max_points or count)
        ranges = np.full(count, np.inf, dtype=np.float32)
        intensities = np.zeros(count, dtype=np.float32)
        returns = np.flatnonzero(turn.distances > 0)
        if len(returns):
            returns = returns[np.argsort(places[returns], kind="stable")]
            beams, known = np.arange(count) * (360 / count), places[returns]
            nearest = returns[np.searchsorted((known[:-1] + known[1:]) / 2, beams)]
            seen = abs(places[nearest] - beams) <= reach
            ranges[seen] = turn.distances[nearest[seen]] / 1000
            intensities[seen] = turn.qualities[nearest[seen]] >> 2

        limits = settings.range_min, self._mode.max_range
        times = offset + rate * start, rate * pace * 360 / count
        scan = Scan(ranges, -math.pi, math.tau / count, *limits, *times)
        if settings.time_ordered and scan.time_increment < 0:
            last, step = math.pi - scan.angle_increment, -scan.angle_increment
            scan = Scan(ranges[::-1], last, step, *limits, scan.last_stamp, -scan.time_increment)
            intensities = intensities[::-1].copy()
        return scan, intensities

    def _timing(
        self, places: NDArray[np.float64], times: NDArray[np.float64]
    ) -> tuple[float, float]:
        """The seconds a degree along the array and the time of beam 0, by least squares."""
        place, time = float(places.mean()), float(times.mean())
        spread = float(np.square(places - place).sum())
        pace = float(((places - place) * (times - time)).sum()) / spread if spread else 0.0
        # Only the scraps of a damaged turn fit a rotor that runs backwards, or not at all.
        if not 1e-6 < pace * self._sense < 1e-2:
            pace = self._sense * self._mode.sample_time * self._fixed_count / 360
        return pace, time - pace * place
