"""The keyframes that a new scan is matched to."""

import math

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.slam.surfels import Surfels

# So many keyframes are kept, from so many metres of the way.
_KEYFRAMES, _SPAN = 20, 12.0
# A keyframe counts as at least this many metres, so that those of a turn on the spot age too.
_LEAST_STEP = 0.03
# Fewer surfels than this are not matched.
FEWEST = 10
# After so many metres without a view, the next need not overlap the old ones. They are forgotten,
# or the robot would seem to have been carried.
_BLIND = 5.0


class LocalMap:
    """Keyframes lie close together near the robot, and ever further apart along the way behind.

    So a turn on the spot, or a look into a small room, does not push out the long walls that hold
    the heading.
    """

    def __init__(self) -> None:
        self.keyframes: list[Surfels] = []
        self._ages = np.empty(0)

    def add(self, keyframe: Surfels, step: Pose2D) -> None:
        """`step` leads to it from the one before."""
        self.keyframes.append(keyframe)
        self._ages = np.append(self._ages + max(math.hypot(step.x, step.y), _LEAST_STEP), 0.0)
        if self._is_blind():
            self.keyframes, self._ages = [], np.empty(0)
        elif len(self.keyframes) > _KEYFRAMES:
            spare = self._least_missed()
            del self.keyframes[spare]
            self._ages = np.delete(self._ages, spare)

    def _is_blind(self) -> bool:
        recent = self.keyframes[np.count_nonzero(self._ages > _BLIND) :]
        return all(len(keyframe) < FEWEST for keyframe in recent)

    def _least_missed(self) -> int:
        if (ages := self._ages)[0] > _SPAN:
            return 0
        gaps = ages[:-2] - ages[2:]
        return 1 + int(np.argmin(gaps / np.sqrt(ages[1:-1] + 0.5)))
