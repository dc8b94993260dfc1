"""The thread that owns a port, and opens it again for as long as it runs."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from wayfield.devices.port import DeviceError

T = TypeVar("T")

RETRY_PERIOD = 0.5
# Seconds. pyserial gives a TCP connection 5 s, and nothing can cut that short.
_CLOSE_TIMEOUT = 8.0


class ClosingError(Exception):
    """Unwinds a worker that has been asked to close."""


class Worker(Generic[T]):
    """Runs `_serve` on a thread of its own, and again after each `DeviceError`.

    `notify` is called on that thread whenever `take` or `problem` has news.
    """

    def __init__(self, notify: Callable[[], None], backlog: int) -> None:
        self.problem = ""
        self.lost_bytes = 0
        self.overflows = 0
        self._notify = notify
        self._results: deque[T] = deque(maxlen=backlog)
        self._bug: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Leave the device at rest, and end the thread."""
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT)

    def take(self) -> Iterator[T]:
        """The results so far, oldest first. Raises what has killed the thread, if anything has."""
        if self._bug:
            raise self._bug
        for _ in range(len(self._results)):
            yield self._results.popleft()

    def _serve(self) -> None:
        """Open the port and work, until a `DeviceError` or a `ClosingError`."""
        raise NotImplementedError

    def _deliver(self, result: T) -> None:
        self.overflows += len(self._results) == self._results.maxlen
        self._results.append(result)
        self._notify()

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            self._notify()

    def _pause(self, seconds: float = 0.0) -> None:
        if self._closing.wait(seconds):
            raise ClosingError

    def _run(self) -> None:
        try:
            while True:
                try:
                    self._serve()
                except DeviceError as error:
                    self._report(str(error))
                self._pause(RETRY_PERIOD)
        except ClosingError:
            pass
        except Exception as error:
            self._bug = error
            self._notify()
