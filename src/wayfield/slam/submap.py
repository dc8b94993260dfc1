"""A few keyframes in a row, which are taken as rigid and form one node of the pose graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wayfield.geometry import Pose2D
from wayfield.scans.mounted import MountedScan
from wayfield.slam.bodies import without_bodies
from wayfield.slam.surfels import Surfels, extract, merged, placed

# Metres beyond which returns are too sparse and too inexact to match.
MATCH_RANGE = 30.0


def surfels_of(scan: MountedScan, bend: float = 0.0) -> Surfels:
    """In the robot's frame at the scan's stamp."""
    return extract(scan.points(bend), scan.mount.translation[:2], MATCH_RANGE)


class Keyframe(NamedTuple):
    """A scan that is kept to draw the map from, and the robot's pose when it was taken."""

    scan: MountedScan
    pose: Pose2D


@dataclass(frozen=True, eq=False)
class Submap:
    """Its frame is the robot's at the last of `keyframes`.

    `revisit` holds the keyframes of the latest pass that needed no submap of its own, so that the
    map shows a door as it was last seen.
    """

    keyframes: tuple[Keyframe, ...]
    surfels: Surfels
    revisit: tuple[Keyframe, ...] = ()

    @classmethod
    def of(cls, keyframes: Sequence[Keyframe], revisit: Sequence[Keyframe] = ()) -> "Submap":
        surfels, _ = merged(placed(surfels_of(frame.scan), frame.pose) for frame in keyframes)
        return cls(tuple(keyframes), surfels, tuple(revisit))

    def without_bodies(self) -> Surfels:
        parts = (placed(without_bodies(surfels_of(scan)), pose) for scan, pose in self.keyframes)
        return merged(parts)[0]

    @property
    def stamp(self) -> float:
        return self.keyframes[-1].scan.scan.stamp


def seen_from(pose: Pose2D, keyframes: Sequence[Keyframe]) -> tuple[Keyframe, ...]:
    """The same keyframes, in the frame of `pose`."""
    back = pose.inverse()
    return tuple(Keyframe(scan, back @ own) for scan, own in keyframes)
