"""Learns which directions of a lidar are blocked by its own robot."""

import math

import numpy as np

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.scans._filter import Beams
from wayfield.scans.compensation import Plane, pairs
from wayfield.scans.scan import Scan

# Directions are kept to half a degree, since some drivers change their beams from scan to scan.
_BINS = 720
# The robot turns by this many radians between two looks, and this many misses make a beam blind.
_TURN, BLIND = math.radians(5), 8
# A return says what lies in its direction until the robot has driven this many metres.
_PARALLAX = 0.5
# A turn is on the spot if the robot drives less than this many metres a radian.
_ON_THE_SPOT = 0.08
# Radians. A run of beams up to this wide may be a post of the robot, or its shadow.
_POST_WIDTH = math.radians(15)


class BlindSectors:
    """A direction is blind if it keeps showing nothing where other beams have just seen something.

    So a hall that is wider than the lidar's range blinds nothing. One return from beyond the robot
    makes a direction open again.
    """

    def __init__(self) -> None:
        self._open, self._misses = np.zeros((2, _BINS), dtype=np.uint8)
        self._directions = np.empty(0, dtype=np.complex128)
        self._beams: Beams | None = None
        # For each direction of the world, the odometer's reading at its last return.
        self._returned_at = np.full(_BINS, -math.inf)
        self._odometer = self._looked_at = 0.0
        self._pose: Pose2D | None = None
        self._heading = math.nan

    def beams(self, scan: Scan, directions: Plane) -> Beams:
        """A lidar's directions are, as a rule, the same array as before."""
        if self._beams is None or directions is not self._directions:
            bins = np.rint(np.angle(directions) * (_BINS / math.tau)).astype(np.intp) % _BINS
            kinds = np.empty(len(bins), dtype=np.uint8)
            arrays = pairs(directions), bins, kinds, self._open, self._misses
            widest = _POST_WIDTH / max(abs(scan.angle_increment), 1e-9)
            self._directions, self._beams = directions, Beams(*arrays, widest, scan.is_whole_turn)
        return self._beams

    def moved(self, pose: Pose2D, beams: Beams) -> None:
        """Compare the scan that `beams` has just judged with earlier ones."""
        self._odometer += pose.distance_to(self._pose or pose)
        self._pose = pose
        turn = abs(wrap_angle(pose.yaw - self._heading))
        if turn < _TURN:
            return
        # Whatever the robot drives round keeps its bearing too.
        on_the_spot = self._odometer - self._looked_at < _ON_THE_SPOT * turn
        self._heading, self._looked_at = pose.yaw, self._odometer
        heading = round(wrap_angle(pose.yaw) * _BINS / math.tau)
        beams.count_misses(
            self._returned_at, heading, self._odometer, _PARALLAX, on_the_spot, BLIND
        )
