"""Lidar odometry: each scan is matched to the last few keyframes, with the wheels as a guess."""

import math
from collections.abc import Hashable
from enum import Enum
from typing import NamedTuple

from wayfield.geometry import Pose2D
from wayfield.geometry.pose import differ
from wayfield.scans.filter import MAX_LIDARS
from wayfield.slam.degeneracy import steadied
from wayfield.slam.local_map import FEWEST, LocalMap
from wayfield.slam.matching import Match, SurfelMap
from wayfield.slam.motion import Motion, inverted, variances
from wayfield.slam.search import Search, Window
from wayfield.slam.surfels import Surfels, merged, placed
from wayfield.slam.wheels import JERK, Wheels

# A new keyframe is due after this many metres or radians.
_KEYFRAME_STEP = 0.3
# Below this fit, or this share of the usual one, a scan has no overlap with the local map.
_OVERLAP, _COLLAPSE = 0.15, 0.35
# A fit below this share of the usual one is poor.
_POOR = 0.8
# A rival to the wheels must fit this much better, plus this for each multiple of their usual
# error by which it departs from them; but no more than this.
_MARGIN = (0.05, 0.02, 0.45)
# No robot gets this many metres further between two scans than it did between the last two.
_JUMP = 2.0
# What a keyframe adds to the uncertainty, however well it matches.
_FLOOR = variances(0.004, 0.001)
# And what it adds if it overlaps nothing.
_UNMATCHED = variances(0.3, 0.1)


class Trouble(Enum):
    """What can be wrong with a scan. The values are warnings."""

    EMPTY = "the lidar sees next to nothing, so the pose rests on odometry alone"
    NO_OVERLAP = "a scan does not overlap the ones before it, so the map may be bent there"
    JUMP = "odometry jumped, and the scans were believed instead"
    BACKWARDS = "a scan is stamped before the one ahead of it; scans are used in their order"


class Step(NamedTuple):
    """A scan's pose. `motion` is set for a keyframe, and leads to it from the one before."""

    pose: Pose2D
    motion: Motion | None
    trouble: Trouble | None


class LidarOdometry:
    """Poses in a frame of its own, which is smooth and drifts far less than the wheels' does."""

    def __init__(self) -> None:
        self.pose = Pose2D()
        self._velocity = Pose2D()
        self._counted: Pose2D | None = None
        self._local = LocalMap()
        self._keyframe_pose = Pose2D()
        self._last_of: dict[Hashable, Pose2D] = {}
        self._wheels = Wheels()
        self._map = SurfelMap(())
        self._search: Search | None = None
        self._usual_fit = 0.0

    @property
    def local_map(self) -> Surfels:
        """What the last few keyframes saw, in the frame of `pose`'s parent."""
        return self._map.surfels

    def calibrated(self, moved: Pose2D) -> Pose2D:
        """A motion by the wheels, without the errors that they always make."""
        return self._wheels.calibrated(moved)

    def fit(self, scan: Surfels, wheels: Pose2D | None) -> float:
        """How well a scan would fit if it came next. Nothing changes."""
        moved = self._counted.inverse() @ wheels if wheels and self._counted else self._velocity
        return self._map.match(scan, self.pose @ moved).fit

    def track(self, scan: Surfels, wheels: Pose2D | None, lidar: Hashable = None) -> Step:
        """Take the next scan, with the pose by the wheels. Without them the robot coasts.

        Each `lidar` of a robot that has several makes keyframes of its own.
        """
        moved, trouble = self._predict(wheels)
        match, is_sparse = None, len(scan) < FEWEST
        if is_sparse:
            trouble = Trouble.EMPTY
        elif lidar in self._last_of and len(self._map.surfels) >= FEWEST:
            match = self._match(scan, moved)
            least = max(_OVERLAP, _COLLAPSE * self._usual_fit)
            self._usual_fit += 0.3 * (match.fit - self._usual_fit)
            if match.fit < least:
                match, trouble = None, Trouble.NO_OVERLAP
            elif wheels is not None and differ(match.pose, self.pose @ moved, 0.5):
                trouble = Trouble.JUMP
        pose = match.pose if match else self.pose @ moved
        self.pose, self._velocity = pose, self.pose.inverse() @ pose

        last, is_news = self._last_of.get(lidar), match is None and not is_sparse
        if last and not is_news and not differ(pose, last, _KEYFRAME_STEP):
            return Step(pose, None, trouble)
        if len(self._last_of) > MAX_LIDARS:
            self._last_of.clear()
        self._last_of[lidar] = pose
        return Step(pose, self._add_keyframe(scan, match, trouble), trouble)

    def _predict(self, wheels: Pose2D | None) -> tuple[Pose2D, Trouble | None]:
        """The motion since the last scan."""
        before, self._counted = self._counted, wheels
        if wheels is None or before is None:
            return self._velocity, None
        moved = self._wheels.without_arrears(before.inverse() @ wheels, self._velocity)
        if moved.distance_to(self._velocity) > _JUMP:
            return self._velocity, Trouble.JUMP
        return self._wheels.count(moved), None

    def _match(self, scan: Surfels, moved: Pose2D) -> Match:
        """Trust the wheels as far as they have earned it, unless something fits clearly better.

        Real odometry freezes and then jumps, runs ahead in a turn, or reports reversing as going
        forward. But a robot that turns to a new view fits poorly too, and is right; and so is one
        whose lidar strikes the ground ahead, which looks like a wall that keeps its distance.
        """
        guess = self.pose @ moved
        error = self._wheels.error(moved, self._velocity) if self._counted else 1.0
        best = self._map.match(scan, guess, wide=min(max(3 * error, 0.04), 0.15))
        merit, enough = best.fit, _POOR * self._usual_fit

        def consider(start: Pose2D) -> None:
            nonlocal best, merit
            match = self._map.match(scan, start)
            margin = min(
                _MARGIN[0] + _MARGIN[1] * match.pose.distance_to(guess) / error, _MARGIN[2]
            )
            if match.fit - margin > merit:
                best, merit = match, match.fit - margin

        if best.fit < enough or differ(moved, self._velocity, JERK):
            rivals = (self._velocity, Pose2D(), Pose2D(-moved.x, -moved.y, moved.yaw))
            for rival in (moved, *(r for r in rivals if differ(r, moved, 0.03))):
                if merit < 0.95:
                    consider(self.pose @ rival)
        if best.fit < max(_POOR * enough, 2 * _OVERLAP):
            self._search = self._search or Search(self._map.surfels[:, :2])
            window = Window(self.pose, 1.0, 0.6 + abs(moved.yaw) + abs(self._velocity.yaw))
            points = merged([scan], 0.2)[0][:, :2]
            for peak in self._search.peaks(points, window, least=0.4, most=1):
                consider(peak.pose)
        if self._counted:
            best = steadied(self._map, scan, best, guess, error)
        self._wheels.judge(guess, best.pose)
        return best

    def _add_keyframe(self, scan: Surfels, match: Match | None, trouble: Trouble | None) -> Motion:
        step = self._keyframe_pose.inverse() @ self.pose
        self._local.add(placed(scan, self.pose), step)
        self._keyframe_pose, self._search = self.pose, None
        self._map = SurfelMap(self._local.keyframes)
        length = math.hypot(step.x, step.y)
        wheels = variances(0.01 + 0.08 * length, 0.01 + 0.05 * (length + abs(step.yaw)))
        information = match.information() if match else variances(0.0, 0.0)
        step = self._wheels.learn(step, match.fit if match else 0.0, information)
        floor = _UNMATCHED if trouble is Trouble.NO_OVERLAP else _FLOOR
        return Motion(step, inverted(inverted(wheels) + information) + floor)
