"""Scan matching: the pose near a guess at which a scan lies best on a map."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, wrap_angle
from wayfield.slam import _matching
from wayfield.slam.surfels import Surfels, merged

Matrix = NDArray[np.float64]

# Metres: the robust kernel at the first and the last step, and the farthest pair of surfels.
_WIDE, _NARROW, _RADIUS = 0.15, 0.03, 0.4
# Metres of error in one surfel. Neighbours share their errors, so this is more than the noise.
_SURFEL_ERROR = 0.06
# Normals are off by some degrees, so this share of the surfels seems to hold any direction.
_FALSE_HOLD = 0.006
# A direction that is held less than this share of the other is probed, this many metres aside.
_FIRM, _PROBE = 0.3, 0.25
# Fits this close are as good as each other.
_AS_GOOD = 0.025


class Match(NamedTuple):
    """`fit` is the share of the scan that lies on the map. `hessian` is along the map's axes."""

    pose: Pose2D
    fit: float
    hessian: Matrix

    def least_hold(self) -> float:
        """How firmly the loosest direction is held, as a share of the firmest: 0 in a corridor."""
        (xx, xy), (_, yy) = self.hessian[:2, :2].tolist()
        mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        return float((mean - spread) / (mean + spread + 1e-12))

    def heading_hold(self) -> float:
        """How firmly the heading is held, in surfels at an arm of 1 m, if the place is free."""
        (xx, xy, xt), (_, yy, yt), (_, _, tt) = self.hessian.tolist()
        xx, yy = xx + 1, yy + 1
        return float(tt - (yy * xt * xt - 2 * xy * xt * yt + xx * yt * yt) / (xx * yy - xy * xy))

    def across_only(self, guess: Pose2D) -> "Match":
        """The same match, but along its loosest direction it stays at `guess`."""
        (xx, xy), (_, yy) = self.hessian[:2, :2].tolist()
        firmest = Pose2D(guess.x, guess.y, math.atan2(2 * xy, xx - yy) / 2)
        x, y, _ = firmest @ Pose2D((firmest.inverse() @ self.pose).x)
        return self._replace(pose=Pose2D(x, y, self.pose.yaw))

    def information(self) -> Matrix:
        """What the match tells of x, y and yaw, along the robot's axes.

        Along a plain corridor that is nothing, whatever noise in the walls' normals suggests.
        """
        values, axes = np.linalg.eigh(self.hessian[:2, :2])
        kept = np.sqrt(np.maximum(1 - _FALSE_HOLD * values.sum() / np.maximum(values, 1e-9), 0))
        cos, sin = math.cos(self.pose.yaw), math.sin(self.pose.yaw)
        change = np.eye(3)
        change[:2, :2] = (axes * kept) @ axes.T @ ((cos, -sin), (sin, cos))
        information: Matrix = change.T @ self.hessian @ change / _SURFEL_ERROR**2
        return information


class SurfelMap:
    """Surfels from any number of scans, all in one frame, to match other scans against."""

    def __init__(self, parts: Iterable[Surfels]) -> None:
        self.surfels, weights = merged(parts)
        self._index = _matching.Index(self.surfels, weights)

    def match(
        self,
        scan: Surfels,
        guess: Pose2D,
        hold: float = 1.0,
        wide: float = _WIDE,
        turn: float = 1.0,
    ) -> Match:
        """Refine `guess`, which must be within about 0.3 m and 10°.

        The guess counts as much as `hold` surfels, which decides where the scan leaves it open.
        Its heading counts `turn` times as much again.
        """
        hessian = np.empty((3, 3))
        x, y, yaw, fit = self._index.match(
            scan, *guess, hold, hold * turn, wide, _NARROW, _RADIUS, hessian
        )
        return Match(Pose2D(x, y, wrap_angle(yaw)), fit, hessian)

    def probe(self, scan: Surfels, guess: Pose2D, hold: float = 1.0) -> Match:
        """Like `match`, but it also starts from either side, along the direction least held.

        Door frames along a corridor fit in several places. If another is clearly better, that one
        is taken; if it is about as good, the match claims nothing along that direction.
        """
        first = self.match(scan, guess, hold)
        if first.least_hold() > _FIRM:
            return first
        _, axes = np.linalg.eigh(first.hessian[:2, :2])
        (x, y, yaw), (dx, dy) = first.pose, (_PROBE * axes[:, 0]).tolist()
        others = [self.match(scan, Pose2D(x + k * dx, y + k * dy, yaw), hold) for k in (-1, 1)]
        best = max(first, *others, key=lambda match: match.fit + _AS_GOOD * (match is first))
        rivals = [m for m in (first, *others) if m.pose.distance_to(best.pose) > _PROBE / 4]
        if not any(match.fit > best.fit - _AS_GOOD for match in rivals):
            return best
        across = np.eye(3)
        across[:2, :2] -= np.outer(axes[:, 0], axes[:, 0])
        return best._replace(hessian=across @ best.hessian @ across)
