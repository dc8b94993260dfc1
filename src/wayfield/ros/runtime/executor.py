"""An executor that keeps its wait set, where rclpy's builds a new one twice for each callback.

With five nodes in a process, that building costs more than all of their work.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.task import Task

from wayfield.ros.runtime.rclpy_internals import WaitSet

# Seconds between two looks for news of a QoS mismatch, for which nothing waits.
_EVENT_PERIOD = 1.0


class Executor(SingleThreadedExecutor):  # type: ignore[misc]
    """Runs timers, subscriptions and guard conditions itself, and leaves the rest to rclpy."""

    def __init__(self, context: Context) -> None:
        self._wait_set: WaitSet | None = None
        self._open_tasks: list[Task] = []
        self._rest_due = 0.0
        super().__init__(context=context)

    def add_node(self, node: Any) -> bool:
        self._wait_set = None
        return bool(super().add_node(node))

    def wake(self) -> None:
        """A node calls this whenever it gains or loses something to wait for."""
        self._wait_set = None
        super().wake()

    def create_task(self, callback: Callable[..., Any], *args: Any, **kwargs: Any) -> Task:
        self._open_tasks.append(task := super().create_task(callback, *args, **kwargs))
        self._rest_due = 0.0
        return task

    def run_ready(self, timeout: float) -> None:
        """Wait for at most `timeout` seconds, and run every callback that is ready then."""
        if self._wait_set is None:
            self._wait_set = WaitSet(self.get_nodes(), self.context)
        callbacks, has_more = self._wait_set.wait(timeout if self._rest_due else 0.0)
        for callback in callbacks:
            callback()
        # Any callback may have completed the future that a task awaits.
        if has_more or (callbacks and self._open_tasks) or time.monotonic() >= self._rest_due:
            self._run_the_rest()

    def _run_the_rest(self) -> None:
        """One round of rclpy's own, for services, clients, actions, events and tasks."""
        self._rest_due = time.monotonic() + _EVENT_PERIOD
        with suppress(TimeoutException):
            while True:
                handler, _, _ = self.wait_for_ready_callbacks(timeout_sec=0)
                handler()
                if error := handler.exception():
                    raise error
        self._open_tasks = [task for task in self._open_tasks if not task.done()]
