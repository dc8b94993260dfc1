"""Lets a node that was killed go on where it was, and never with another run's state."""

import math
import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wayfield.errors import FileError, InputError, WayfieldError
from wayfield.formats.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.ros.node import WayfieldNode
from wayfield.settings import Settings, setting

# The robot may have gone this many metres, and this many more each second, since a checkpoint.
_SLACK, _TOP_SPEED = 0.5, 1.5


@dataclass(frozen=True, kw_only=True)
class CheckpointSettings(Settings):
    """The launch files make a new `run_id` each time."""

    run_id: str = setting("", "Only a checkpoint with this id is resumed; empty turns them off")
    checkpoint_dir: str = setting("", "Where checkpoints go; when empty, `$ROS_HOME/wayfield`")
    checkpoint_period: float = setting(
        5.0, "Time between checkpoints", unit="s", at_least=0.1, at_most=86400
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
        self._path = Path(os.path.expanduser(folder), f"{domain}{name}.checkpoint")  # noqa: PTH111
        self._whereabouts: tuple[str, float, Pose2D] | None = None
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        if self._run_id:
            node.create_timer(settings.checkpoint_period, self._write_if_idle)

    def robot_at(self, frame: str, pose: Pose2D) -> None:
        """Note the robot's pose. The first call resumes a checkpoint that this pose continues."""
        first = self._whereabouts is None
        self._whereabouts = frame, self._node.now(), pose
        if first and self._run_id and os.path.isfile(self._path):  # noqa: PTH113 (never raises)
            try:
                self._resume(read_checkpoint(self._path), *self._whereabouts)
            except WayfieldError as error:
                self._node.get_logger().warning(f"starting afresh, not from a checkpoint: {error}")

    def write(self) -> None:
        if self._run_id and self._whereabouts is not None:
            checkpoint = Checkpoint(self._run_id, *self._whereabouts, *self._capture())
            self._writing = self._writer.submit(self._write, checkpoint)

    def close(self) -> None:
        self.write()
        self._writer.shutdown()

    def _write_if_idle(self) -> None:
        if self._writing is None or self._writing.done():
            self.write()

    def _write(self, checkpoint: Checkpoint) -> None:
        try:
            write_checkpoint(checkpoint, self._path)
        except FileError as error:
            self._node.diagnostics.warn("checkpoint", f"no checkpoint was written: {error}")

    def _resume(self, checkpoint: Checkpoint, frame: str, now: float, pose: Pose2D) -> None:
        if checkpoint.run_id != self._run_id:
            return
        if checkpoint.frame != frame:
            raise InputError(f"it is in the frame '{checkpoint.frame}', not '{frame}'")
        elapsed, moved = now - checkpoint.stamp, pose.distance_to(checkpoint.pose)
        if not elapsed > -1.0:
            raise InputError(f"the clock has gone back by {-elapsed:.1f} s since")
        odometry_restarted = math.hypot(*pose) < 1e-3 and moved > _SLACK
        if odometry_restarted or moved > _SLACK + _TOP_SPEED * max(elapsed, 0.0):
            raise InputError(f"the pose has jumped by {moved:.1f} m in {elapsed:.1f} s")
        self._restore(checkpoint)
        self._node.get_logger().info(f"resumed from {self._path}")
