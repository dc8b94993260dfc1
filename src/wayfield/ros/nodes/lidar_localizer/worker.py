"""A thread for work that is mostly quick and sometimes slow, as a search of a large map is."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

T = TypeVar("T")

# Seconds for which the node waits for a job, before it gets on with its other callbacks.
_WAIT = 0.03


class Worker(Generic[T]):
    """Runs jobs in order, and hands their results to `on_result` in the caller's own thread."""

    def __init__(self, on_result: Callable[[T], None]) -> None:
        self._on_result = on_result
        self._pool = ThreadPoolExecutor(1, "localizer")
        self._jobs: deque[Future[T]] = deque()

    @property
    def backlog(self) -> int:
        return len(self._jobs)

    def run(self, job: Callable[[], T]) -> None:
        self._jobs.append(self._pool.submit(job))
        wait([self._jobs[-1]], _WAIT)
        self.collect()

    def collect(self) -> None:
        """A job's exception is raised here."""
        while self._jobs and self._jobs[0].done():
            self._on_result(self._jobs.popleft().result())

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
