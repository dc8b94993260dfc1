"""Learns which directions of a lidar are blocked by its own robot."""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.scans.beams import Mask

# Directions are kept to half a degree, since some drivers change their beams from scan to scan.
_BINS = 720
# The robot turns by this many radians between two looks, and this many misses make a beam blind.
_TURN, _MISSES = math.radians(5), 8
# A return says what lies in its direction until the robot has driven this many metres.
_PARALLAX = 0.5
# A turn is on the spot if the robot drives less than this many metres a radian.
_ON_THE_SPOT = 0.08


def bins(bearings: NDArray[np.float64]) -> NDArray[np.intp]:
    """The bin of each bearing, given in radians."""
    return np.asarray(np.rint(bearings * (_BINS / math.tau)).astype(np.intp) % _BINS)


class BlindSectors:
    """A direction is blind if it keeps showing nothing where other beams have just seen something.

    So a hall that is wider than the lidar's range blinds nothing. One return from beyond the robot
    makes a direction `open` again.
    """

    def __init__(self) -> None:
        self.open = np.zeros(_BINS, dtype=np.bool_)
        self._misses = np.zeros(_BINS, dtype=np.int64)
        # For each direction of the world, the odometer's reading at its last return.
        self._returned_at = np.full(_BINS, -math.inf)
        self._odometer = self._looked_at = 0.0
        self._pose: Pose2D | None = None
        self._heading = math.nan

    def blind(self, beams: NDArray[np.intp]) -> Mask:
        return np.asarray(self._misses[beams] >= _MISSES)

    def saw(self, beams: NDArray[np.intp]) -> None:
        """These bins had a return from beyond the robot."""
        self.open[beams], self._misses[beams] = True, 0

    def moved(
        self, pose: Pose2D, beams: NDArray[np.intp], far: Mask, empty: Mask, near: Mask
    ) -> None:
        """Compare a scan with earlier ones. `near` are returns that may be the robot's own."""
        self._odometer += pose.distance_to(self._pose or pose)
        self._pose = pose
        turn = abs(wrap_angle(pose.yaw - self._heading))
        if turn < _TURN:
            return
        # Whatever the robot drives round keeps its bearing too.
        on_the_spot = self._odometer - self._looked_at < _ON_THE_SPOT * turn
        self._heading, self._looked_at = pose.yaw, self._odometer
        world = (beams + round(pose.yaw * _BINS / math.tau)) % _BINS
        expected = self._odometer - self._returned_at[world] < _PARALLAX
        self._misses[beams[expected & (empty | near if on_the_spot else empty)]] += 1
        self.open &= self._misses < _MISSES
        half_a_beam = min(_BINS // (2 * len(beams)), 2)
        for shift in range(-half_a_beam, half_a_beam + 1):
            self._returned_at[(world[far] + shift) % _BINS] = self._odometer
