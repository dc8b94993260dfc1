"""Where one frame was over the last while."""

import math
from bisect import bisect_left

from wayfield.arguments import checked
from wayfield.errors import InputError, PoseError
from wayfield.geometry.transform import Transform

# Stamps this close, in seconds, are the same moment: floats hold today's dates to 0.2 µs.
SAME_MOMENT = 1e-3
# A stamp this far before the newest, in seconds, means that the clock started again.
CLOCK_JUMP = 2.0


@checked
class PoseHistory:
    """The newest `capacity` stamped transforms, interpolated on request."""

    def __init__(self, capacity: int = 4096) -> None:
        self._capacity = capacity
        self._stamps: list[float] = []
        self._poses: list[Transform] = []

    def __len__(self) -> int:
        return len(self._stamps)

    def add(self, stamp: float, pose: Transform) -> None:
        """Record a pose. Late ones are sorted in; a jump back in time starts afresh."""
        if not math.isfinite(stamp):
            raise InputError(f"a pose's stamp is {stamp}")
        if self._stamps and stamp < self._stamps[-1] - CLOCK_JUMP:
            self.clear()
        index = bisect_left(self._stamps, stamp)
        end = index + (index < len(self._stamps) and self._stamps[index] == stamp)
        self._stamps[index:end] = [stamp]
        self._poses[index:end] = [pose]
        if len(self._stamps) > self._capacity:
            del self._stamps[0], self._poses[0]

    def clear(self) -> None:
        self._stamps.clear()
        self._poses.clear()

    def latest(self) -> tuple[float, Transform]:
        """The newest stamp and its pose."""
        if not self._stamps:
            raise PoseError("no pose has arrived")
        return self._stamps[-1], self._poses[-1]

    def at(self, stamp: float) -> Transform:
        """The pose at `stamp`. It never extrapolates: `PoseError` names the gap."""
        stamps, poses = self._stamps, self._poses
        if (ahead := stamp - self.latest()[0]) > SAME_MOMENT:
            raise PoseError(f"the stamp is {ahead:.3f} s after the newest pose")
        if (behind := stamps[0] - stamp) > SAME_MOMENT:
            raise PoseError(f"the stamp is {behind:.3f} s before the oldest pose")
        after = min(bisect_left(stamps, stamp), len(stamps) - 1)
        if after == 0 or stamp >= stamps[after]:
            return poses[after]
        fraction = (stamp - stamps[after - 1]) / (stamps[after] - stamps[after - 1])
        return poses[after - 1].interpolate(poses[after], fraction)
