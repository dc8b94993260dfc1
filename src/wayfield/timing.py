"""Time-outs on a clock that may jump back, as it does when a bag loops."""


class Stopwatch:
    """Seconds since `restart`, or since it was first read. A jump back restarts it."""

    def __init__(self) -> None:
        self._start: float | None = None

    def restart(self, now: float | None = None) -> None:
        self._start = now

    def elapsed(self, now: float) -> float:
        if self._start is None or now < self._start:
            self._start = now
        return now - self._start
