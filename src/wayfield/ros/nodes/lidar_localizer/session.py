"""The localiser with what a running robot needs round it. It knows nothing of ROS."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

from wayfield.errors import FileError
from wayfield.formats.outputs.last_pose import fingerprint, read_last_pose, write_last_pose
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.geometry.pose import differ
from wayfield.grid import Grid
from wayfield.localization import Hypothesis, Localizer, LocalizerSettings, Status
from wayfield.localization.creep import Creep
from wayfield.localization.localizer import HAND_SET
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting
from wayfield.slam.motion import Matrix

# The pose is saved at most this often, in seconds, once it has changed by these metres or radians.
_SAVE_PERIOD, _SAVE_CHANGE = 2.0, 0.05


@dataclass(frozen=True, kw_only=True)
class SessionSettings(Settings):
    """The localiser's own settings, its hints, and the robot that may have to creep."""

    localizer: LocalizerSettings = section(LocalizerSettings)
    initial_pose: tuple[float, ...] = setting(
        (), "About where the robot starts: x, y and yaw; a hint", unit="m, rad", lengths=(0, 3)
    )
    pose_file: str = setting("", "Where the pose is remembered for the next start; empty for never")
    robot_radius: float = setting(
        0.2, "The robot's radius, for the scan filter and `search_path`", unit="m", at_least=0
    )


class Estimate(NamedTuple):
    """What one scan has led to. `path` is in the odometry's frame, and has a last heading."""

    stamp: float
    odometry: Pose2D
    status: Status
    reason: str
    hypotheses: list[Hypothesis]
    covariance: Matrix
    path: tuple[Points, float] | None


class Session:
    """Only `update` has a result. All is called from one thread at a time."""

    def __init__(self, settings: SessionSettings) -> None:
        self._settings = settings
        self._localizer: Localizer | None = None
        self._grid: Grid | None = None
        self._creep: Creep | None = None
        self._first_hint: tuple[Pose2D, float, float] | None = None
        self._file, self._fingerprint = settings.pose_file, ""
        self._saved: Pose2D | None = None
        self._saved_at = -math.inf
        if settings.initial_pose:
            self.hint(Pose2D(*settings.initial_pose), *HAND_SET)

    @property
    def has_map(self) -> bool:
        return self._localizer is not None

    def set_map(self, grid: Grid) -> None:
        if grid == self._grid:
            return
        if self._localizer is not None:
            self._localizer.set_map(grid)
        else:
            self._localizer = Localizer(grid, self._settings.localizer)
            if self._first_hint is not None:
                self._localizer.hint(*self._first_hint)
            if (pose := self._remembered(grid)) and self._first_hint is None:
                self._localizer.recall(pose)
        self._grid, self._fingerprint, self._saved = grid, fingerprint(grid), None

    def hint(self, pose: Pose2D, spread: float, yaw_spread: float) -> None:
        if self._localizer is None:
            self._first_hint = pose, spread, yaw_spread
        else:
            self._localizer.hint(pose, spread, yaw_spread)

    def relocalize(self) -> None:
        self._first_hint = None
        if self._localizer is not None:
            self._localizer.relocalize()

    def update(self, scan: MountedScan, odometry: Pose2D) -> Estimate | None:
        if (localizer := self._localizer) is None:
            return None
        stamp = scan.scan.stamp
        localizer.update(scan, odometry)
        if not 0 <= stamp - self._saved_at < _SAVE_PERIOD:
            self._saved_at = stamp
            self.save()
        path = self._creep_on(scan, odometry, localizer.status)
        state = localizer.status, localizer.reason, localizer.hypotheses, localizer.covariance
        return Estimate(stamp, odometry, *state, path)

    def save(self) -> None:
        """Remember the pose, if it is known and has changed."""
        localizer = self._localizer
        pose = localizer.pose if localizer and localizer.status is Status.TRACKING else None
        if not (self._file and pose):
            return
        if self._saved is None or differ(pose, self._saved, _SAVE_CHANGE, _SAVE_CHANGE):
            try:
                write_last_pose(self._file, pose, self._fingerprint)
                self._saved = pose
            except FileError as error:
                warnings.warn(f"the pose is not remembered: {error}", stacklevel=1)

    def _remembered(self, grid: Grid) -> Pose2D | None:
        try:
            return read_last_pose(self._file, fingerprint(grid)) if self._file else None
        except FileError as error:
            # It may be somebody's file, or a newer Wayfield's.
            self._file = ""
            warnings.warn(f"pose_file is left alone, and not used: {error}", stacklevel=1)
            return None

    def _creep_on(
        self, scan: MountedScan, odometry: Pose2D, status: Status
    ) -> tuple[Points, float] | None:
        if status is Status.TRACKING:
            self._creep = None
            return None
        self._creep = self._creep or Creep(self._settings.robot_radius)
        self._creep.update(scan, odometry)
        return self._creep.path
