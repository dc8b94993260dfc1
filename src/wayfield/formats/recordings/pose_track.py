"""One frame's poses over a whole recording."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from wayfield.errors import PoseError
from wayfield.geometry import PoseHistory, Transform

# A move is not made up across a pause of this many seconds, or this many usual periods if longer.
_LONGEST_GAP, _LONGEST_GAP_PERIODS = 3.0, 10


class PoseTrack:
    """One frame in its parent over the whole bag, at 64 bytes a pose while it moves."""

    def __init__(self) -> None:
        self._rows = array("d")
        self._sorted = True
        self._longest_gap: float | None = None
        self.moves = False

    def add(self, stamp: float, pose: Transform, *, static: bool) -> None:
        row = array("d", (stamp, *pose.translation, *pose.rotation))
        if static:
            self._rows, self.moves = row, False
        elif not self.moves and len(self._rows) > 8 and row[1:] == self._rows[-7:]:
            # ROS 1 repeats its fixed transforms on /tf. The first and the last say it all.
            self._rows[-8] = max(stamp, self._rows[-8])
        else:
            self.moves |= bool(self._rows) and row[1:] != self._rows[-7:]
            self._sorted &= not self._rows or stamp >= self._rows[-8]
            self._rows.extend(row)

    def at(self, stamp: float) -> Transform:
        if not self.moves:
            return _transform(self._rows[-7:])
        rows = np.frombuffer(self._rows).reshape(-1, 8)
        if not self._sorted:
            rows[:], self._sorted = rows[np.argsort(rows[:, 0], kind="stable")], True
        after = bisect_left(range(len(rows)), stamp, key=lambda row: self._rows[8 * row])
        if self._longest_gap is None:
            period = float(np.median(np.diff(rows[:, 0])))
            self._longest_gap = max(_LONGEST_GAP, _LONGEST_GAP_PERIODS * period)
        pair, neighbours = rows[max(after - 1, 0) : after + 1].tolist(), PoseHistory()
        (start, *first), (end, *last) = pair[0], pair[-1]
        if start < stamp < end and end - start > self._longest_gap and first != last:
            raise PoseError(f"the poses pause for {end - start:.1f} s there")
        for row in pair:
            neighbours.add(row[0], _transform(row[1:]))
        return neighbours.at(stamp)


def _transform(row: Sequence[float]) -> Transform:
    x, y, z, qx, qy, qz, qw = row
    return Transform((x, y, z), (qx, qy, qz, qw))
