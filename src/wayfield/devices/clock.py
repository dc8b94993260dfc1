"""When something happened on this host's clock, given when it did on a device's."""

import time
from collections import deque
from collections.abc import Callable

# Seconds of the device's time below which its rate cannot be told from jitter.
_MIN_SPAN = 0.5
# This many arrivals in a row, all later than the line by this many seconds, are a slip.
_SLIP_ARRIVALS, _SLIP = 12, 0.005


def lead_over_monotonic(now: Callable[[], float]) -> float:
    """How far another clock is ahead of `time.monotonic`.

    The thread can be put aside between reading the two, so the quickest of three tries counts.
    """
    tries = [(time.monotonic(), now(), time.monotonic()) for _ in range(3)]
    before, other, after = min(tries, key=lambda readings: readings[2] - readings[0])
    return other - (before + after) / 2


class DeviceClock:
    """The line under the last `window` pairs of a device's time and its arrival here.

    Bytes can be late but never early, so the truth lies along the earliest arrivals. The line is
    the edge of their lower convex hull that spans their mean (Moon, Skelly and Towsley, 1999),
    which follows offset and drift, and ignores any delay that spares a few arrivals.

    A clock that `slips` is a count of received bytes, which falls behind for good when some are
    lost. Lasting lateness is then taken as such a loss, without waiting for the window to pass.
    """

    def __init__(self, window: int = 200, *, slips: bool = False) -> None:
        self._slips = slips
        self._pairs: deque[tuple[float, float]] = deque(maxlen=window)

    def observe(self, device_time: float, arrival: float) -> None:
        """Note that the device had reached `device_time` by `arrival`. Its times must rise."""
        if not self._pairs or device_time > self._pairs[-1][0]:
            self._pairs.append((device_time, arrival))

    def fit(self) -> tuple[float, float]:
        """`offset` and `rate`, such that host time is `offset + rate * device_time`."""
        pairs, rate = self._pairs, 1.0
        if pairs[-1][0] - pairs[0][0] >= _MIN_SPAN:
            hull = self._lower_hull()
            middle = sum(x for x, _ in pairs) / len(pairs)
            right = next((i for i in range(1, len(hull)) if hull[i][0] >= middle), -1)
            (x0, y0), (x1, y1) = hull[right - 1], hull[right]
            rate = (y1 - y0) / (x1 - x0)
        offsets = [y - rate * x for x, y in pairs]
        offset, recent = min(offsets), min(offsets[-_SLIP_ARRIVALS:])
        return recent if self._slips and recent - offset > _SLIP else offset, rate

    def _lower_hull(self) -> list[tuple[float, float]]:
        hull: list[tuple[float, float]] = []
        for x, y in self._pairs:
            while len(hull) > 1:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                    break
                hull.pop()
            hull.append((x, y))
        return hull
