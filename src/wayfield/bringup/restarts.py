"""Tells a node that has died from one that cannot run. It imports no ROS."""

import time
from collections import deque
from collections.abc import Callable

# This many failures within this many seconds are a loop.
_FAILURES, _WINDOW = 3, 30.0
_TAIL_BYTES = 4096


class Restarts:
    """Follows one executable's standard error and its exits."""

    def __init__(self, executable: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._executable, self._clock = executable, clock
        self._tail = b""
        self._failures: deque[float] = deque(maxlen=_FAILURES)

    def hear(self, output: bytes) -> None:
        self._tail = (self._tail + output)[-_TAIL_BYTES:]

    def reason_to_give_up(self, status: int) -> str:
        """Why another start would end the same way; empty if it is worth a try."""
        lines, self._tail = self._tail.decode(errors="replace").strip().splitlines(), b""
        # A negative status is a signal, which says nothing about the next start.
        if status <= 0:
            return ""
        # A refusal is the one line that `main` prints. A crash has status 1 too.
        for line in reversed(lines):
            if line.startswith(f"{self._executable}: "):
                return line
        self._failures.append(self._clock())
        if len(self._failures) < _FAILURES or self._failures[-1] - self._failures[0] > _WINDOW:
            return ""
        last_words = "".join(f": {line}" for line in lines[-1:])
        return f"{self._executable} failed {_FAILURES} times within {_WINDOW:.0f} s{last_words}"
