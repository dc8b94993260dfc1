"""Learns which directions of a lidar are blocked by its own robot."""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.scans._filter import EMPTY, FAR, NARROW, NEAR, UNPROVEN
from wayfield.scans.compensation import Plane

# Directions are kept to half a degree, since some drivers change their beams from scan to scan.
_BINS = 720
# The robot turns by this many radians between two looks, and this many misses make a beam blind.
_TURN, BLIND = math.radians(5), 8
# A return says what lies in its direction until the robot has driven this many metres.
_PARALLAX = 0.5
# A turn is on the spot if the robot drives less than this many metres a radian.
_ON_THE_SPOT = 0.08


class BlindSectors:
    """A direction is blind if it keeps showing nothing where other beams have just seen something.

    So a hall that is wider than the lidar's range blinds nothing. One return from beyond the robot
    makes a direction `open` again.
    """

    def __init__(self) -> None:
        self.open, self.misses = np.zeros((2, _BINS), dtype=np.uint8)
        self._directions, self._bins = np.empty(0, dtype=np.complex128), np.empty(0, dtype=np.intp)
        # For each direction of the world, the odometer's reading at its last return.
        self._returned_at = np.full(_BINS, -math.inf)
        self._odometer = self._looked_at = 0.0
        self._pose: Pose2D | None = None
        self._heading = math.nan

    def bins(self, directions: Plane) -> NDArray[np.intp]:
        """The bin of each beam. A lidar's directions are, as a rule, the same array as before."""
        if directions is not self._directions:
            steps = np.rint(np.angle(directions) * (_BINS / math.tau))
            self._directions, self._bins = directions, steps.astype(np.intp) % _BINS
        return self._bins

    def moved(self, pose: Pose2D, bins: NDArray[np.intp], kinds: NDArray[np.uint8]) -> None:
        """Compare a scan with earlier ones. `kinds` are the flags of `_filter.pyx`."""
        self._odometer += pose.distance_to(self._pose or pose)
        self._pose = pose
        turn = abs(wrap_angle(pose.yaw - self._heading))
        if turn < _TURN:
            return
        # Whatever the robot drives round keeps its bearing too.
        on_the_spot = self._odometer - self._looked_at < _ON_THE_SPOT * turn
        self._heading, self._looked_at = pose.yaw, self._odometer
        world = (bins + round(pose.yaw * _BINS / math.tau)) % _BINS
        missed = kinds & EMPTY > 0
        if on_the_spot:
            missed |= (kinds & NEAR > 0) & (kinds & (NARROW | UNPROVEN) > 0)
        missing = bins[missed & (self._odometer - self._returned_at[world] < _PARALLAX)]
        self.misses[missing] = np.minimum(self.misses[missing] + 1, BLIND)
        self.open[self.misses == BLIND] = False
        half_a_beam = min(_BINS // (2 * len(bins)), 2)
        shifts = np.arange(-half_a_beam, half_a_beam + 1)[:, None]
        self._returned_at.put(world[kinds & FAR > 0] + shifts, self._odometer, mode="wrap")
