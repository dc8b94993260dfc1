"""The localiser: searching, tracking or lost, and the pose that goes with each."""

import math
from enum import Enum

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.grid import Grid
from wayfield.localization.finder import Finder, Hint
from wayfield.localization.hypotheses import Hypothesis
from wayfield.localization.settings import LocalizerSettings
from wayfield.localization.tracker import Tracker
from wayfield.localization.views import View
from wayfield.localization.wall_map import WallMap
from wayfield.scans.mounted import MountedScan
from wayfield.slam.motion import Matrix, variances

# The standard deviations of a pose that is set by hand in RViz, in metres and radians.
HAND_SET = 0.5, 0.26
# Seconds that one scan can add to the clock, whatever its stamp.
_LONGEST_GAP = 1.0
# The hint of a pose that used to be right: metres, radians, and a weight that only settles a tie.
_FORMER = 0.3, 0.17, 0.3
# Metres and radians: what is unknown about a pose before its first match, and about no pose at all.
_UNMATCHED, _UNKNOWN = (0.3, 0.1), (100.0, math.pi)


class Status(Enum):
    """Only a `TRACKING` pose is fit to drive by. A `LOST` robot searches too."""

    SEARCHING = "searching"
    TRACKING = "tracking"
    LOST = "lost"


@checked
class Localizer:
    """Finds a robot on a map and follows it. Raises `InputError` for a map with no walls."""

    def __init__(self, grid: Grid, settings: LocalizerSettings | None = None) -> None:
        self.settings = settings or LocalizerSettings()
        self._walls = WallMap(grid)
        self._state: Finder | Tracker = Finder(self._walls, self.settings)
        self._why_lost = ""
        self._now, self._stamp = 0.0, math.nan

    @property
    def status(self) -> Status:
        if isinstance(self._state, Tracker):
            return Status.TRACKING
        return Status.LOST if self._why_lost else Status.SEARCHING

    @property
    def reason(self) -> str:
        """The status in words."""
        if isinstance(self._state, Tracker):
            return f"{self._state.fit.on_walls:.0%} of the scan lies on the walls of the map"
        return "; now ".join(filter(None, (self._why_lost, self._state.reason)))

    @property
    def pose(self) -> Pose2D | None:
        """The robot at the last scan. Unless it is tracking, this is the best guess, or None."""
        return self._state.pose

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The poses that are still in the running, best first."""
        if isinstance(self._state, Tracker):
            pose, fit = self._state.pose, self._state.fit
            return [Hypothesis(pose, fit.cost, fit.through_walls)]
        return self._state.hypotheses

    @property
    def covariance(self) -> Matrix:
        """Of x, y and yaw, along the map's axes. It includes the coarseness of the map."""
        if isinstance(self._state, Tracker):
            coarseness = variances(max(0.4 * self._walls.resolution, 0.01), 0.006)
            return self._state.filter.covariance + coarseness
        return variances(*_UNKNOWN)

    def hint(
        self, pose: Pose2D, spread: float = HAND_SET[0], yaw_spread: float = HAND_SET[1]
    ) -> None:
        """Start afresh from a guess with these standard deviations. A wrong one does no harm."""
        if not (spread >= 0 and yaw_spread >= 0):
            raise InputError(f"a hint's spreads must be at least 0, not {spread} and {yaw_spread}")
        reach, turn = max(3 * spread, _FORMER[0]), max(3 * yaw_spread, _FORMER[1])
        self._search(Hint(Pose2D(*pose), reach, turn, weight=1.0))

    def recall(self, pose: Pose2D) -> None:
        """Start afresh from where the robot last stood. It counts only if the scan fits there."""
        self._search(Hint(Pose2D(*pose), *_FORMER))

    def relocalize(self) -> None:
        """Forget the pose and every hint, and search the whole map."""
        self._search(None)

    def set_map(self, grid: Grid) -> None:
        """Change the map. The pose is kept if it fits the new one."""
        pose = self.pose if self.status is Status.TRACKING else None
        self._walls = WallMap(grid)
        self._search(Hint(pose, *_FORMER) if pose else None)

    def update(self, scan: MountedScan, odometry: Pose2D | None) -> Pose2D | None:
        """Take the next filtered scan, with the pose by the wheels at its stamp. Returns `pose`."""
        if (gap := scan.scan.stamp - self._stamp) > 0:
            self._now += min(gap, _LONGEST_GAP)
        # Recorded stamps jitter backwards; a long step back is a clock that was set.
        if not -2.0 < gap <= 0:
            self._stamp = scan.scan.stamp
        state = self._state
        if isinstance(state, Finder):
            view = View.of(scan, odometry, self.settings.max_range)
            if pose := state.update(view, self._now):
                guess = variances(*_UNMATCHED)
                self._state = Tracker(self._walls, self.settings, view, pose, guess)
        elif why := state.update(scan, odometry, self._now):
            hint = Hint(state.pose, *_FORMER) if state.may_be_right else None
            self._state = Finder(self._walls, self.settings, hint, state.panorama)
            self._state.hypotheses, self._why_lost = [Hypothesis(state.pose, 1.0, 0.0)], why
        return self.pose

    def _search(self, hint: Hint | None) -> None:
        if hint and not (max(map(abs, hint.pose)) <= MAX_COORDINATE and sum(hint.pose) < math.inf):
            raise InputError(f"the pose {tuple(hint.pose)} is not finite, or absurdly far away")
        self._state, self._why_lost = Finder(self._walls, self.settings, hint), ""
