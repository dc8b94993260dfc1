"""Keeps a SLAM session on disk while it grows."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from wayfield.formats.io.inputs import AnyPath
from wayfield.formats.outputs.session import write_session
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.slam.live import LiveSlam


class SessionFile:
    """Writes on a thread, since a slow disk must not stall the node, and only after a change."""

    def __init__(self, node: WayfieldNode[Any], path: AnyPath) -> None:
        self._node, self.path = node, path
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._written: tuple[LiveSlam, int] | None = None

    def refresh(self, slam: LiveSlam) -> None:
        """Start to write, unless the last write is still under way."""
        if self._writing is not None:
            if not self._writing.done():
                return
            if error := self._writing.exception():
                self._node.diagnostics.warn("session", f"the session was not saved: {error}")
                self._writing = self._written = None
        self._start(slam)

    def save(self, slam: LiveSlam) -> None:
        """Write now, and wait for it. A failure is a `FileError`."""
        self._written = None
        if self._start(slam) and self._writing is not None:
            self._writing.result()

    def close(self) -> None:
        self._writer.shutdown()

    def _start(self, slam: LiveSlam) -> bool:
        # An old session that has not been continued is on disk as it is.
        if slam.pose is None or self._written == (slam, slam.keyframes):
            return False
        if session := slam.session():
            self._written = slam, slam.keyframes
            self._writing = self._writer.submit(write_session, session, self.path)
        return session is not None
