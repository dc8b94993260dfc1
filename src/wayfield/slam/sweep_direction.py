"""Which way a lidar really sweeps.

An RPLIDAR turns clockwise, but rplidar_ros lists its beams the other way round, with a positive
`time_increment`. Believing that doubles the skew of a scan, where it should remove it.
"""

from collections.abc import Callable

from wayfield.scans.mounted import MountedScan

# A sweep shows its direction if the robot turns by this many radians meanwhile.
_TURN = 0.02
# It is settled once the fits of one direction add up to this much more than the other's.
_SETTLED = 1.5


class SweepDirection:
    """Tries scans both ways while the robot turns, until one way has clearly fitted better."""

    def __init__(self) -> None:
        self._evidence = 0.0

    def corrected(self, scan: MountedScan, fit_of: Callable[[MountedScan], float]) -> MountedScan:
        if abs(scan.sweep.yaw) > _TURN and abs(self._evidence) < _SETTLED:
            self._evidence += fit_of(scan) - fit_of(_reversed(scan))
        return _reversed(scan) if self._evidence < -0.05 else scan


def _reversed(scan: MountedScan) -> MountedScan:
    return scan._replace(sweep=scan.sweep.inverse())
