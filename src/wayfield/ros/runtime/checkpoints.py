"""Lets a node that was killed go on where it was, and never with another run's state."""

import math
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wayfield.errors import InputError, WayfieldError
from wayfield.formats.outputs.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.settings import Settings, setting

# The robot may have gone this many metres, and this many more each second, since a checkpoint.
_SLACK, _TOP_SPEED = 0.5, 1.5


@dataclass(frozen=True, kw_only=True)
class CheckpointSettings(Settings):
    """The launch files make a new `run_id` each time."""

    run_id: str = setting(
        "", "Only a checkpoint with this id is resumed; when empty, none is written"
    )
    checkpoint_dir: str = setting("", "Where checkpoints go; when empty, `$ROS_HOME/wayfield`")
    checkpoint_period: float = setting(
        5.0, "The time between two checkpoints", unit="s", at_least=0.1, at_most=86400
    )


class Checkpoints:
    """Writes on a thread, since a slow disk must not stall the node."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        settings: CheckpointSettings,
        capture: Callable[[], tuple[dict[str, Any], Grid | None]],
        restore: Callable[[Checkpoint], None],
    ) -> None:
        self._node, self._run_id = node, settings.run_id
        self._capture, self._restore = capture, restore
        folder = settings.checkpoint_dir or f"{os.environ.get('ROS_HOME', '~/.ros')}/wayfield"
        name = f"{node.get_namespace().rstrip('/')}/{node.get_name()}".replace("/", "-")
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        self.path = Path(os.path.expanduser(folder), f"{domain}{name}.checkpoint")  # noqa: PTH111
        self._whereabouts: tuple[str, float, Pose2D] | None = None
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._saved = self._read() if self._run_id else None
        if self._run_id:
            node.every(settings.checkpoint_period, "a checkpoint", self._write_if_idle)

    @property
    def is_pending(self) -> bool:
        """Whether this run has a checkpoint, which waits for the robot's first pose."""
        return self._saved is not None

    def robot_at(self, frame: str, pose: Pose2D) -> None:
        """Note the robot's pose. The first call resumes a checkpoint that this pose continues."""
        self._whereabouts = frame, self._node.now(), pose
        saved, self._saved = self._saved, None
        if saved is not None:
            try:
                self._resume(saved, *self._whereabouts)
            except WayfieldError as error:
                self._start_afresh(error)

    def write(self) -> None:
        if self._run_id and self._whereabouts is not None:
            checkpoint = Checkpoint(self._run_id, *self._whereabouts, *self._capture())
            # One that still waits for the disk is out of date, and would only hold memory.
            if self._writing is not None:
                self._writing.cancel()
            self._writing = self._writer.submit(write_checkpoint, checkpoint, self.path)

    def close(self) -> None:
        self.write()
        self._writer.shutdown()
        self._report_failure()

    def _write_if_idle(self) -> None:
        if self._writing is None or self._writing.done():
            self._report_failure()
            self.write()

    def _report_failure(self) -> None:
        """Not on the writer's thread, since the diagnostics have no lock."""
        if self._writing is not None and (error := self._writing.exception()):
            self._node.diagnostics.warn("checkpoint", f"no checkpoint was written: {error}")

    def _read(self) -> Checkpoint | None:
        try:
            if os.path.isfile(self.path):  # noqa: PTH113 (never raises)
                saved = read_checkpoint(self.path)
                return saved if saved.run_id == self._run_id else None
        except WayfieldError as error:
            self._start_afresh(error)
        return None

    def _start_afresh(self, cause: WayfieldError) -> None:
        self._node.get_logger().warning(f"starting afresh, not from a checkpoint: {cause}")

    def _resume(self, checkpoint: Checkpoint, frame: str, now: float, pose: Pose2D) -> None:
        if checkpoint.frame != frame:
            raise InputError(f"it is in the frame '{checkpoint.frame}', not '{frame}'")
        elapsed, moved = now - checkpoint.stamp, pose.distance_to(checkpoint.pose)
        if not elapsed > -1.0:
            raise InputError(f"the clock has gone back by {-elapsed:.1f} s since")
        odometry_restarted = math.hypot(*pose) < 1e-3 and moved > _SLACK
        if odometry_restarted or moved > _SLACK + _TOP_SPEED * max(elapsed, 0.0):
            raise InputError(f"the pose has jumped by {moved:.1f} m in {elapsed:.1f} s")
        self._restore(checkpoint)
        self._node.get_logger().info(f"resumed from {self.path}")
